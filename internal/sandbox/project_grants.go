package sandbox

import (
	"slices"
	"time"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

var (
	errProjectGrantMissing  = notFound("PROJECT-D8JxR", "Project Grant not found")
	errDelegatedRoleMissing = failedPrecondition("COMMAND-6m9gd", "Errors.Project.Role.NotFound")
)

func (s *Server) createProjectGrant(c *caller, r *projectpb.CreateProjectGrantRequest) (*projectpb.CreateProjectGrantResponse, error) {
	p, err := s.projectToWrite(c, r.GetProjectId(), "project.grant.write", failedPrecondition("COMMAND-m9gsd", "Project not found"))
	if err != nil {
		return nil, err
	}
	key := projectGrantKey{p.id, r.GetGrantedOrganizationId()}
	switch {
	case s.stored.orgs[key.grantedOrgID] == nil:
		return nil, failedPrecondition("COMMAND-3m9gg", "Organisation not found")
	case !s.stored.definesAll(p.id, r.GetRoleKeys()):
		return nil, errDelegatedRoleMissing
	case key.grantedOrgID == p.orgID:
		return nil, failedPrecondition("PROJECT-ckUpbvboAH", "Project Grant is invalid")
	case s.stored.projectGrants[key] != nil:
		return nil, duplicate("Project Grant already exists")
	}
	stored := projectGrant{history: createdAt(s.now()), projectGrantKey: key, id: s.newID(), roles: roleList{keys: r.GetRoleKeys()}}
	s.stored.projectGrants[key] = &stored
	if roles, ok := asReadBack(r.GetRoleKeys()); ok {
		visible := stored
		visible.roles = roles
		s.publish(func(st *state) { st.projectGrants[key] = &visible })
	}
	return &projectpb.CreateProjectGrantResponse{CreationDate: timestamppb.New(stored.created)}, nil
}

// projectGrantRequest is any request about an existing project grant.
type projectGrantRequest interface {
	GetProjectId() string
	GetGrantedOrganizationId() string
}

func (s *Server) projectGrantToWrite(c *caller, r projectGrantRequest, permission string, missing error) (*projectGrant, error) {
	if err := s.contend(r.GetProjectId()); err != nil {
		return nil, err
	}
	g := s.stored.projectGrants[projectGrantKey{r.GetProjectId(), r.GetGrantedOrganizationId()}]
	if g == nil {
		return nil, missing
	}
	return g, c.require(permission, s.stored.projects[g.projectID].target())
}

func (s *Server) updateProjectGrant(c *caller, r *projectpb.UpdateProjectGrantRequest) (*projectpb.UpdateProjectGrantResponse, error) {
	g, err := s.projectGrantToWrite(c, r, "project.grant.write", errProjectGrantMissing)
	if err != nil {
		return nil, err
	}
	if !s.stored.definesAll(g.projectID, r.GetRoleKeys()) {
		return nil, errDelegatedRoleMissing
	}
	at := g.changed
	if !slices.Equal(g.roles.keys, r.GetRoleKeys()) {
		at = s.now()
		s.writeDelegatedRoles(g.projectGrantKey, r.GetRoleKeys(), at)
	}
	return &projectpb.UpdateProjectGrantResponse{ChangeDate: timestamppb.New(at)}, nil
}

// writeDelegatedRoles narrows the user grants under a project grant on the read side only. Their stored lists keep the
// withdrawn roles, which return with the next write that starts from such a list.
func (s *Server) writeDelegatedRoles(key projectGrantKey, keys []string, at time.Time) {
	edit(s.stored.projectGrants, key, at, func(g *projectGrant) { g.roles = roleList{keys: keys} })
	roles, ok := asReadBack(keys)
	if !ok {
		return
	}
	delegated := func(key string) bool { return slices.Contains(roles.keys, key) }
	s.publish(func(st *state) {
		edit(st.projectGrants, key, at, func(g *projectGrant) { g.roles = roles })
		for id, g := range st.userGrants {
			if g.projectID == key.projectID && g.orgID == key.grantedOrgID && !every(g.roles.keys, delegated) {
				narrowed := *g
				narrowed.roles = roleList{keys: only(g.roles.keys, delegated)}
				st.userGrants[id] = &narrowed
			}
		}
	})
}

func (s *Server) activateProjectGrant(c *caller, r *projectpb.ActivateProjectGrantRequest) (*projectpb.ActivateProjectGrantResponse, error) {
	at, err := s.setProjectGrantInactive(c, r, false)
	return &projectpb.ActivateProjectGrantResponse{ChangeDate: timestamppb.New(at)}, err
}

func (s *Server) deactivateProjectGrant(c *caller, r *projectpb.DeactivateProjectGrantRequest) (*projectpb.DeactivateProjectGrantResponse, error) {
	at, err := s.setProjectGrantInactive(c, r, true)
	return &projectpb.DeactivateProjectGrantResponse{ChangeDate: timestamppb.New(at)}, err
}

func (s *Server) setProjectGrantInactive(c *caller, r projectGrantRequest, inactive bool) (time.Time, error) {
	g, err := s.projectGrantToWrite(c, r, "project.grant.write", errProjectGrantMissing)
	if err != nil {
		return time.Time{}, err
	}
	if g.inactive == inactive {
		return g.changed, nil
	}
	at := s.now()
	s.commit(func(st *state) {
		edit(st.projectGrants, g.projectGrantKey, at, func(g *projectGrant) { g.inactive = inactive })
	})
	return at, nil
}

func (s *Server) deleteProjectGrant(c *caller, r *projectpb.DeleteProjectGrantRequest) (*projectpb.DeleteProjectGrantResponse, error) {
	g, err := s.projectGrantToWrite(c, r, "project.grant.delete", nil)
	if err != nil {
		return nil, err
	}
	if g != nil {
		s.commit(func(st *state) { st.removeProjectGrant(g.projectGrantKey) })
	}
	return &projectpb.DeleteProjectGrantResponse{DeletionDate: timestamppb.New(s.now())}, nil
}
