package sandbox

import (
	"cmp"
	"strings"

	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"
)

func (s *Server) createUser(c *caller, r *userpb.CreateUserRequest) (*userpb.CreateUserResponse, error) {
	u := &user{
		history:     createdAt(s.now()),
		id:          cmp.Or(r.GetUserId(), s.newID()),
		orgID:       r.GetOrganizationId(),
		human:       newHuman(r.GetHuman()),
		name:        r.GetMachine().GetName(),
		description: r.GetMachine().GetDescription(),
	}
	u.username = cmp.Or(r.GetUsername(), u.human.GetEmail().GetEmail(), u.id)
	if err := c.require("user.write", inOrg(u.orgID)); err != nil {
		return nil, err
	}
	switch {
	case s.stored.orgs[u.orgID] == nil:
		return nil, failedPrecondition("COMMAND-QXPGs", "Organisation not found")
	case s.stored.users[u.id] != nil:
		return nil, failedPrecondition("COMMAND-k2una", "Errors.User.AlreadyExisting")
	case s.stored.userNamed(u.username) != nil:
		return nil, duplicate("User already exists")
	}
	s.logNewUser(c, u)
	s.commit(func(st *state) { st.addUser(u) })
	return &userpb.CreateUserResponse{Id: u.id, CreationDate: u.details(u.orgID).GetCreationDate()}, nil
}

func newHuman(r *userpb.CreateUserRequest_Human) *userpb.HumanUser {
	if r == nil {
		return nil
	}
	profile := r.GetProfile()
	return &userpb.HumanUser{
		Profile: &userpb.HumanProfile{
			GivenName:         profile.GetGivenName(),
			FamilyName:        profile.GetFamilyName(),
			NickName:          new(profile.GetNickName()),
			DisplayName:       new(cmp.Or(profile.GetDisplayName(), profile.GetGivenName()+" "+profile.GetFamilyName())),
			PreferredLanguage: new(cmp.Or(profile.GetPreferredLanguage(), "und")),
			Gender:            new(profile.GetGender()),
		},
		Email: &userpb.HumanEmail{Email: r.GetEmail().GetEmail(), IsVerified: r.GetEmail().GetIsVerified()},
		Phone: &userpb.HumanPhone{Phone: r.GetPhone().GetPhone(), IsVerified: r.GetPhone().GetIsVerified()},
	}
}

func (s *Server) userToWrite(c *caller, id, permission string, missing error) (*user, error) {
	u := s.stored.users[id]
	if u == nil {
		return nil, missing
	}
	return u, c.require(permission, inOrg(u.orgID))
}

func (s *Server) editUser(u *user, change func(*user)) *objectpb.Details {
	at := s.now()
	s.commit(func(st *state) { edit(st.users, u.id, at, change) })
	return s.stored.users[u.id].changeDetails(u.orgID)
}

// renameUser is UpdateUser, for the username alone.
func (s *Server) renameUser(c *caller, r *userpb.UpdateUserRequest) (*userpb.UpdateUserResponse, error) {
	u, err := s.userToWrite(c, r.GetUserId(), "user.write", notFound("", "User could not be found"))
	if err != nil {
		return nil, err
	}
	id, old, name := u.id, u.username, cmp.Or(r.GetUsername(), u.username)
	s.commit(func(st *state) {
		delete(st.userIDByName, strings.ToLower(old))
		st.userIDByName[strings.ToLower(name)] = id
	})
	details := s.editUser(u, func(u *user) { u.username = name })
	s.log(c, u.aggregate(), "user.username.changed", object{"userName": name})
	return &userpb.UpdateUserResponse{ChangeDate: details.GetChangeDate()}, nil
}

func (s *Server) deactivateUser(c *caller, r *userpb.DeactivateUserRequest) (*userpb.DeactivateUserResponse, error) {
	u, err := s.userToWrite(c, r.GetUserId(), "user.write", notFound("COMMAND-5gp2p62iin", "User could not be found"))
	if err != nil {
		return nil, err
	}
	if u.inactive {
		return nil, failedPrecondition("COMMAND-5gunjw0cd7", "User already inactive")
	}
	s.revokeTokens(u.id)
	return &userpb.DeactivateUserResponse{Details: s.editUser(u, func(u *user) { u.inactive = true })}, nil
}

func (s *Server) reactivateUser(c *caller, r *userpb.ReactivateUserRequest) (*userpb.ReactivateUserResponse, error) {
	u, err := s.userToWrite(c, r.GetUserId(), "user.write", notFound("COMMAND-9hy5kzbuk6", "User could not be found"))
	if err != nil {
		return nil, err
	}
	if !u.inactive {
		return nil, failedPrecondition("COMMAND-s5qqcz97hf", "User is not inactive")
	}
	return &userpb.ReactivateUserResponse{Details: s.editUser(u, func(u *user) { u.inactive = false })}, nil
}

func (s *Server) deleteUser(c *caller, r *userpb.DeleteUserRequest) (*userpb.DeleteUserResponse, error) {
	u, err := s.userToWrite(c, r.GetUserId(), "user.delete", notFound("COMMAND-bd4ir1mblj", "User could not be found"))
	if err != nil {
		return nil, err
	}
	last := u.history
	last.touch(s.now())
	s.log(c, u.aggregate(), "user.removed", nil)
	s.logGrantsRemoved(c, func(g *userGrant) bool { return g.userID == u.id })
	for where := range s.stored.administrators[u.id] {
		s.logMember(c, administratorKey{u.id, where}, "cascade.removed", nil)
	}
	s.commit(func(st *state) { st.removeUser(u) })
	return &userpb.DeleteUserResponse{Details: last.changeDetails(u.orgID)}, nil
}
