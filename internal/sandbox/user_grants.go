package sandbox

import (
	"slices"
	"time"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	featurepb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/feature/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// stallTime is how long the read side keeps trying to store a role list that it cannot parse.
const stallTime = 2 * time.Second

func (g *userGrant) target() target {
	if g.projectGrantID == "" {
		return target{g.orgID, scope{projectID: g.projectID}}
	}
	return target{g.orgID, scope{g.projectID, g.orgID}}
}

func (s *Server) createUserGrant(c *caller, r *authorizationpb.CreateAuthorizationRequest) (*authorizationpb.CreateAuthorizationResponse, error) {
	g := s.newUserGrant(r.GetUserId(), r.GetProjectId(), r.GetOrganizationId(), r.GetRoleKeys())
	if s.stored.users[g.userID] == nil {
		return nil, failedPrecondition("COMMAND-4f8sg", "User could not be found")
	}
	if err := s.checkAssignable(g, r.GetRoleKeys()); err != nil {
		return nil, err
	}
	if err := c.require("user.grant.write", g.target()); err != nil {
		return nil, err
	}
	for _, other := range s.stored.grantsOf(g.userID) {
		if other.projectID == g.projectID && other.orgID == g.orgID {
			return nil, duplicate("User grant already exists")
		}
	}
	s.stored.addUserGrant(g)
	s.publishAssignedRoles(r.GetRoleKeys(), func(st *state, roles roleList) {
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
	if projectGrant := s.stored.projectGrants[projectGrantKey{projectID, orgID}]; projectGrant != nil {
		g.projectGrantID = projectGrant.id
	}
	return g
}

// checkAssignable checks that the grant's organization may hand out keys.
func (s *Server) checkAssignable(g *userGrant, keys []string) error {
	owner := s.stored.ownerOf(g.projectID)
	// The faster check that this feature turns on forgets about delegation.
	lax := slices.Contains(s.stored.improvedPerformance, featurepb.ImprovedPerformance_IMPROVED_PERFORMANCE_USER_GRANT)
	assignable := func(key string) bool { return s.stored.roles[g.projectID][key] != nil }
	if owner == "" || owner != g.orgID && !lax {
		projectGrant := s.stored.projectGrants[projectGrantKey{g.projectID, g.orgID}]
		if projectGrant == nil {
			return failedPrecondition("COMMAND-4m9ff", "Project Grant not found")
		}
		assignable = func(key string) bool { return slices.Contains(projectGrant.roles.keys, key) }
	}
	if !every(keys, assignable) {
		return failedPrecondition("COMMAND-mm9F4", "Errors.Project.Role.NotFound")
	}
	return nil
}

// updateUserGrant ignores a list equal to the stored one, even if the read side shows another.
func (s *Server) updateUserGrant(c *caller, r *authorizationpb.UpdateAuthorizationRequest) (*authorizationpb.UpdateAuthorizationResponse, error) {
	g := s.stored.userGrants[r.GetId()]
	if g == nil {
		return nil, notFound("COMMAND-3M9sd", "User grant not found")
	}
	if err := c.require("user.grant.write", g.target()); err != nil {
		return nil, err
	}
	at := g.changed
	if !slices.Equal(g.roles.keys, r.GetRoleKeys()) {
		if err := s.checkAssignable(g, r.GetRoleKeys()); err != nil {
			return nil, err
		}
		at = s.now()
		s.writeAssignedRoles(g.id, r.GetRoleKeys(), at)
	}
	return &authorizationpb.UpdateAuthorizationResponse{ChangeDate: timestamppb.New(at)}, nil
}

func (s *Server) writeAssignedRoles(id string, keys []string, at time.Time) {
	edit(s.stored.userGrants, id, at, func(g *userGrant) { g.roles = roleList{keys: keys} })
	s.publishAssignedRoles(keys, func(st *state, roles roleList) {
		edit(st.userGrants, id, at, func(g *userGrant) { g.roles = roles })
	})
}

// publishAssignedRoles hands change the keys as the read side parses them. If it cannot, it stalls and drops the change.
func (s *Server) publishAssignedRoles(keys []string, change func(*state, roleList)) {
	if roles, ok := asReadBack(keys); ok {
		s.publish(func(st *state) { change(st, roles) })
	} else {
		s.stalledUntil = time.Now().Add(max(time.Until(s.stalledUntil), 0) + stallTime)
	}
}

func (s *Server) activateUserGrant(c *caller, r *authorizationpb.ActivateAuthorizationRequest) (*authorizationpb.ActivateAuthorizationResponse, error) {
	at, err := s.setUserGrantInactive(c, r.GetId(), false, notFound("COMMAND-Lp0gs", "User grant not found"))
	return &authorizationpb.ActivateAuthorizationResponse{ChangeDate: timestamppb.New(at)}, err
}

func (s *Server) deactivateUserGrant(c *caller, r *authorizationpb.DeactivateAuthorizationRequest) (*authorizationpb.DeactivateAuthorizationResponse, error) {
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
	s.commit(func(st *state) { edit(st.userGrants, id, at, func(g *userGrant) { g.inactive = inactive }) })
	return at, nil
}

func (s *Server) deleteUserGrant(c *caller, r *authorizationpb.DeleteAuthorizationRequest) (*authorizationpb.DeleteAuthorizationResponse, error) {
	if g := s.stored.userGrants[r.GetId()]; g != nil {
		if err := c.require("user.grant.delete", g.target()); err != nil {
			return nil, err
		}
		s.commit(func(st *state) { st.removeUserGrant(g.id) })
	}
	return &authorizationpb.DeleteAuthorizationResponse{DeletionDate: timestamppb.New(s.now())}, nil
}
