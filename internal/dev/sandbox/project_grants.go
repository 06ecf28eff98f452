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

func (s *Server) createProjectGrant(c *caller,
	r *projectpb.CreateProjectGrantRequest) (*projectpb.CreateProjectGrantResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), failedPrecondition("COMMAND-m9gsd", "Project not found"))
	if err != nil {
		return nil, err
	}
	key := keyOf(r)
	switch {
	case s.stored.orgs[key.grantedOrgID] == nil:
		return nil, failedPrecondition("COMMAND-3m9gg", "Organisation not found")
	case !s.stored.definesAll(p.id, r.GetRoleKeys()):
		return nil, errDelegatedRoleMissing
	case key.grantedOrgID == p.orgID:
		return nil, failedPrecondition("PROJECT-ckUpbvboAH", "Project Grant is invalid")
	}
	if err := c.require("project.grant.write", p.target()); err != nil {
		return nil, err
	}
	if s.stored.projectGrants[key] != nil || s.taken[key] {
		return nil, duplicate("Project Grant already exists")
	}
	stored := projectGrant{
		history: createdAt(s.now()), projectGrantKey: key, id: s.newID(), roles: roleList{keys: r.GetRoleKeys()},
	}
	stored.assignable = r.GetRoleKeys()
	s.stored.addProjectGrant(&stored)
	s.log(c, p.aggregate(), "project.grant.added",
		withoutEmpty(object{"grantId": stored.id, "grantedOrgId": key.grantedOrgID, "roleKeys": r.GetRoleKeys()}))
	s.publishRoles(r.GetRoleKeys(), func(st *state, roles roleList) {
		visible := stored
		visible.roles = roles
		st.addProjectGrant(&visible)
	})
	return &projectpb.CreateProjectGrantResponse{CreationDate: timestamppb.New(stored.created)}, nil
}

// projectGrantRequest is any request about a project grant.
type projectGrantRequest interface {
	GetProjectId() string
	GetGrantedOrganizationId() string
}

func keyOf(r projectGrantRequest) projectGrantKey {
	return projectGrantKey{r.GetProjectId(), r.GetGrantedOrganizationId()}
}

func (s *Server) updateProjectGrant(c *caller,
	r *projectpb.UpdateProjectGrantRequest) (*projectpb.UpdateProjectGrantResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), errProjectGrantMissing)
	if err != nil {
		return nil, err
	}
	g := s.stored.projectGrants[keyOf(r)]
	if g == nil {
		return nil, errProjectGrantMissing
	}
	if err := c.require("project.grant.write", p.target()); err != nil {
		return nil, err
	}
	if !s.stored.definesAll(g.projectID, r.GetRoleKeys()) {
		return nil, errDelegatedRoleMissing
	}
	at := g.changed
	if !slices.Equal(g.roles.keys, r.GetRoleKeys()) {
		at = s.now()
		s.logDelegatedRoles(c, g.projectGrantKey, "changed", r.GetRoleKeys())
		s.writeDelegatedRoles(g.projectGrantKey, r.GetRoleKeys(), at)
		edit(s.stored.projectGrants, g.projectGrantKey, at, func(g *projectGrant) { g.assignable = r.GetRoleKeys() })
	}
	return &projectpb.UpdateProjectGrantResponse{ChangeDate: timestamppb.New(at)}, nil
}

// writeDelegatedRoles narrows the user grants under a project grant on the read side only. Their stored lists keep the
// withdrawn roles, which return with the next write that starts from such a list.
func (s *Server) writeDelegatedRoles(key projectGrantKey, keys []string, at time.Time) {
	old := s.stored.projectGrants[key]
	if old == nil {
		return // deleted while a role was being removed
	}
	edit(s.stored.projectGrants, key, at, func(g *projectGrant) { g.roles = roleList{keys: keys} })
	s.publishRoles(keys, func(st *state, roles roleList) {
		delegated := func(key string) bool { return slices.Contains(roles.keys, key) }
		st.changeProjectGrant(old, func() {
			edit(st.projectGrants, key, at, func(g *projectGrant) { g.roles = roles })
		})
		for _, g := range st.userGrants {
			if g.projectGrantID == old.id && !every(g.roles.keys, delegated) {
				narrowed := *g
				narrowed.roles = roleList{keys: only(g.roles.keys, delegated)}
				st.userGrants[g.id] = &narrowed
			}
		}
	})
}

func (s *Server) activateProjectGrant(c *caller,
	r *projectpb.ActivateProjectGrantRequest) (*projectpb.ActivateProjectGrantResponse, error) {
	at, err := s.setProjectGrantInactive(c, r, false)
	return &projectpb.ActivateProjectGrantResponse{ChangeDate: timestamppb.New(at)}, err
}

func (s *Server) deactivateProjectGrant(c *caller,
	r *projectpb.DeactivateProjectGrantRequest) (*projectpb.DeactivateProjectGrantResponse, error) {
	at, err := s.setProjectGrantInactive(c, r, true)
	return &projectpb.DeactivateProjectGrantResponse{ChangeDate: timestamppb.New(at)}, err
}

func (s *Server) setProjectGrantInactive(c *caller, r projectGrantRequest, inactive bool) (time.Time, error) {
	p, err := s.projectToWrite(r.GetProjectId(), errProjectMissing)
	if err != nil {
		return time.Time{}, err
	}
	g := s.stored.projectGrants[keyOf(r)]
	if g == nil {
		return time.Time{}, errProjectGrantMissing
	}
	if g.inactive == inactive {
		return g.changed, nil
	}
	if err := c.require("project.grant.write", p.target()); err != nil {
		return time.Time{}, err
	}
	at := s.now()
	s.commit(func(st *state) {
		st.changeProjectGrant(g, func() {
			edit(st.projectGrants, g.projectGrantKey, at, func(g *projectGrant) { g.inactive = inactive })
		})
	})
	return at, nil
}

func (s *Server) deleteProjectGrant(c *caller,
	r *projectpb.DeleteProjectGrantRequest) (*projectpb.DeleteProjectGrantResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), nil)
	if err != nil {
		return nil, err
	}
	key := keyOf(r)
	if g := s.stored.projectGrants[key]; g != nil {
		if err := c.require("project.grant.delete", p.target()); err != nil {
			return nil, err
		}
		s.now()
		s.logDelegatedRoles(c, key, "removed", nil)
		s.logGrantsRemoved(c, func(under *userGrant) bool { return under.projectGrantID == g.id })
		s.commitRemoval(key, func(st *state) { st.removeProjectGrant(g) })
	}
	return &projectpb.DeleteProjectGrantResponse{DeletionDate: s.removalDateIn(p, key)}, nil
}
