package sandbox

import (
	"cmp"
	"slices"
	"time"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

func (g *userGrant) target() target {
	if g.projectGrantID == "" {
		return target{g.orgID, scope{projectID: g.projectID}}
	}
	return target{g.orgID, scope{g.projectID, g.orgID}}
}

func (s *Server) createUserGrant(c *caller,
	r *authorizationpb.CreateAuthorizationRequest) (*authorizationpb.CreateAuthorizationResponse, error) {
	g := s.newUserGrant(r.GetUserId(), r.GetProjectId(), r.GetOrganizationId(), r.GetRoleKeys())
	if err := s.checkAssignable(g, r.GetRoleKeys()); err != nil {
		return nil, err
	}
	if err := c.require("user.grant.write", g.target()); err != nil {
		return nil, err
	}
	for _, other := range s.stored.grantsOfAnyCase(g.userID) {
		if other.projectID == g.projectID && other.orgID == g.orgID {
			return nil, duplicate("User grant already exists")
		}
	}
	s.stored.addUserGrant(g)
	s.logUserGrant(c, g, "added", r.GetRoleKeys())
	s.publishRoles(r.GetRoleKeys(), func(st *state, roles roleList) {
		visible := *g
		visible.roles = roles
		st.addUserGrant(&visible)
	})
	return &authorizationpb.CreateAuthorizationResponse{Id: g.id, CreationDate: timestamppb.New(g.created)}, nil
}

func (s *Server) newUserGrant(userID, projectID, orgID string, keys []string) *userGrant {
	g := &userGrant{
		history: createdAt(s.now()),
		id:      s.newID(), userID: userID, projectID: projectID, orgID: orgID,
		roles: roleList{keys: keys},
	}
	projectGrant := s.stored.projectGrants[projectGrantKey{projectID, orgID}]
	if projectGrant != nil && !s.stored.forgetsDelegation() {
		g.projectGrantID = projectGrant.id
	}
	return g
}

var errAssignedRoleMissing = failedPrecondition("COMMAND-mm9F4", "Errors.Project.Role.NotFound")

// checkAssignable checks that the grant's organization may hand out keys to its user.
func (s *Server) checkAssignable(g *userGrant, keys []string) error {
	if s.stored.forgetsDelegation() && g.projectGrantID == "" {
		return s.checkDefined(g, keys)
	}
	projectGrant := s.stored.projectGrants[projectGrantKey{g.projectID, g.orgID}]
	switch {
	case s.stored.users[g.userID] == nil:
		return failedPrecondition("COMMAND-4f8sg", "User could not be found")
	case s.stored.ownerOf(g.projectID) == g.orgID:
		if !s.stored.definesAll(g.projectID, keys) {
			return errAssignedRoleMissing
		}
	case projectGrant == nil:
		return failedPrecondition("COMMAND-4m9ff", "Project Grant not found")
	case !every(keys, func(key string) bool { return slices.Contains(projectGrant.assignable, key) }):
		return errAssignedRoleMissing
	}
	return nil
}

// checkDefined asks only that everything exists, not that the project or its roles were delegated.
func (s *Server) checkDefined(g *userGrant, keys []string) error {
	switch {
	case s.stored.users[g.userID] == nil:
		return failedPrecondition("COMMAND-uXHNj", "User could not be found")
	case s.stored.projects[g.projectID] == nil:
		return failedPrecondition("COMMAND-m9gsd", "Project not found")
	case s.stored.orgs[g.orgID] == nil:
		return failedPrecondition("COMMAND-3m9gg", "Organisation not found")
	case !s.stored.definesAll(g.projectID, keys):
		return errAssignedRoleMissing
	}
	return nil
}

// updateUserGrant ignores a list equal to the stored one, even if the read side shows another and whoever asks.
// The same keys in another order are a change.
func (s *Server) updateUserGrant(c *caller,
	r *authorizationpb.UpdateAuthorizationRequest) (*authorizationpb.UpdateAuthorizationResponse, error) {
	g := s.stored.userGrants[r.GetId()]
	if g == nil {
		return nil, notFound("COMMAND-3M9sd", "User grant not found")
	}
	at := g.changed
	if !slices.Equal(g.roles.keys, r.GetRoleKeys()) {
		if err := cmp.Or(s.checkAssignable(g, r.GetRoleKeys()), c.require("user.grant.write", g.target())); err != nil {
			return nil, err
		}
		at = s.now()
		s.logAssignedRoles(c, g.id, r.GetRoleKeys())
		s.writeAssignedRoles(g.id, r.GetRoleKeys(), at)
	}
	return &authorizationpb.UpdateAuthorizationResponse{ChangeDate: timestamppb.New(at)}, nil
}

func (s *Server) writeAssignedRoles(id string, keys []string, at time.Time) {
	edit(s.stored.userGrants, id, at, func(g *userGrant) { g.roles = roleList{keys: keys} })
	s.publishRoles(keys, func(st *state, roles roleList) {
		edit(st.userGrants, id, at, func(g *userGrant) { g.roles = roles })
	})
}

func (s *Server) activateUserGrant(c *caller,
	r *authorizationpb.ActivateAuthorizationRequest) (*authorizationpb.ActivateAuthorizationResponse, error) {
	at, err := s.setUserGrantInactive(c, r.GetId(), false, notFound("COMMAND-Lp0gs", "User grant not found"))
	return &authorizationpb.ActivateAuthorizationResponse{ChangeDate: timestamppb.New(at)}, err
}

func (s *Server) deactivateUserGrant(c *caller,
	r *authorizationpb.DeactivateAuthorizationRequest) (*authorizationpb.DeactivateAuthorizationResponse, error) {
	at, err := s.setUserGrantInactive(c, r.GetId(), true, notFound("COMMAND-3M9sd", "User grant not found"))
	return &authorizationpb.DeactivateAuthorizationResponse{ChangeDate: timestamppb.New(at)}, err
}

func (s *Server) setUserGrantInactive(c *caller, id string, inactive bool, missing error) (time.Time, error) {
	g := s.stored.userGrants[id]
	if g == nil {
		return time.Time{}, missing
	}
	if g.inactive == inactive {
		return g.changed, nil
	}
	if err := c.require("user.grant.write", g.target()); err != nil {
		return time.Time{}, err
	}
	at := s.now()
	s.log(c, g.aggregate(), map[bool]string{true: "user.grant.deactivated", false: "user.grant.reactivated"}[inactive], nil)
	s.commit(func(st *state) { edit(st.userGrants, id, at, func(g *userGrant) { g.inactive = inactive }) })
	return at, nil
}

func (s *Server) deleteUserGrant(c *caller,
	r *authorizationpb.DeleteAuthorizationRequest) (*authorizationpb.DeleteAuthorizationResponse, error) {
	if g := s.stored.userGrants[r.GetId()]; g != nil {
		if err := c.require("user.grant.delete", g.target()); err != nil {
			return nil, err
		}
		s.commitRemoval(g.id, func(st *state) { st.removeUserGrant(g.id) })
		s.logUserGrant(c, g, "removed", nil)
	}
	return &authorizationpb.DeleteAuthorizationResponse{DeletionDate: timestamppb.New(s.removed[r.GetId()])}, nil
}
