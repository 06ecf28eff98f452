package sandbox

import (
	"slices"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

type roleKey struct{ projectID, key string }

func (s *Server) addRole(c *caller, r *projectpb.AddProjectRoleRequest) (*projectpb.AddProjectRoleResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), errProjectMissing)
	if err != nil {
		return nil, err
	}
	if err := c.require("project.role.write", p.target()); err != nil {
		return nil, err
	}
	for key := range s.stored.roles[p.id] {
		if strings.EqualFold(key, r.GetRoleKey()) {
			return nil, duplicate("Role already exists")
		}
	}
	if s.taken[roleKey{p.id, strings.ToLower(r.GetRoleKey())}] {
		return nil, duplicate("Role already exists")
	}
	added := &role{createdAt(s.now()), p.id, r.GetRoleKey(), r.GetDisplayName(), r.GetGroup()}
	s.commit(func(st *state) { st.addRole(added) })
	return &projectpb.AddProjectRoleResponse{CreationDate: timestamppb.New(added.created)}, nil
}

// updateRole clears the fields that the request leaves out.
func (s *Server) updateRole(c *caller, r *projectpb.UpdateProjectRoleRequest) (*projectpb.UpdateProjectRoleResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), errProjectMissing)
	if err != nil {
		return nil, err
	}
	if err := c.require("project.role.write", p.target()); err != nil {
		return nil, err
	}
	old := s.stored.roles[p.id][r.GetRoleKey()]
	if old == nil {
		return nil, notFound("COMMAND-vv8M9", "Role doesn't exist")
	}
	at := old.changed
	if old.displayName != r.GetDisplayName() || old.group != r.GetGroup() {
		at = s.now()
		s.commit(func(st *state) {
			edit(st.roles[p.id], old.key, at, func(row *role) {
				setIfChanged(&row.displayName, old.displayName, r.GetDisplayName())
				setIfChanged(&row.group, old.group, r.GetGroup())
			})
		})
	}
	return &projectpb.UpdateProjectRoleResponse{ChangeDate: timestamppb.New(at)}, nil
}

// removalTime is how many ordinary writes a role removal lasts.
const removalTime = 5

// removeRole is where ghost roles come from. It works out each holder's new list first and writes it whole later, which
// undoes whatever was written in between. And it looks for holders on the read side, so recent ones keep the role in
// their stored lists.
func (s *Server) removeRole(c *caller, r *projectpb.RemoveProjectRoleRequest) (*projectpb.RemoveProjectRoleResponse, error) {
	p, key := s.stored.projects[r.GetProjectId()], r.GetRoleKey()
	if p == nil || s.stored.roles[p.id][key] == nil {
		return &projectpb.RemoveProjectRoleResponse{RemovalDate: s.removalDateIn(p, roleKey{r.GetProjectId(), key})}, nil
	}
	if err := c.require("project.role.delete", p.target()); err != nil {
		return nil, err
	}
	projectGrants, userGrants := s.listsWithout(p.id, key)
	if err := s.contendFor(scope{projectID: p.id}, removalTime*s.options.WriteTime); err != nil {
		return nil, err
	}
	s.commitRemoval(roleKey{p.id, key}, func(st *state) { delete(st.roles[p.id], key) })
	s.publish(func(st *state) { st.stripRole(p.id, key) })
	at := s.removed[roleKey{p.id, key}]
	s.log(c, p.aggregate(), "project.role.removed", object{"key": key})
	for grant, keys := range projectGrants {
		s.logDelegatedRoles(c, grant, "cascade.changed", keys)
		s.writeDelegatedRoles(grant, keys, at)
	}
	for id, keys := range userGrants {
		s.logAssignedRoles(c, id, keys)
		s.writeAssignedRoles(id, keys, at)
	}
	return &projectpb.RemoveProjectRoleResponse{RemovalDate: timestamppb.New(at)}, nil
}

// listsWithout returns the stored role lists, less key, of the grants that visibly hold it.
func (s *Server) listsWithout(projectID, key string) (projectGrants map[projectGrantKey][]string,
	userGrants map[string][]string) {
	projectGrants, userGrants = map[projectGrantKey][]string{}, map[string][]string{}
	for id, seen := range s.visible.projectGrants {
		if seen.projectID != projectID || !slices.Contains(seen.roles.keys, key) {
			continue
		}
		if g := s.stored.projectGrants[id]; g != nil && slices.Contains(g.roles.keys, key) {
			projectGrants[id] = without(g.roles.keys, key)
		}
	}
	for id, seen := range s.visible.userGrants {
		if seen.projectID != projectID || !slices.Contains(seen.roles.keys, key) {
			continue
		}
		if g := s.stored.userGrants[id]; g != nil && slices.Contains(g.roles.keys, key) {
			userGrants[id] = without(g.roles.keys, key)
		}
	}
	return projectGrants, userGrants
}

// stripRole takes a deleted role out of the read side's user grants, also those that are no longer stored.
func (st *state) stripRole(projectID, key string) {
	for id, g := range st.userGrants {
		if g.projectID == projectID && slices.Contains(g.roles.keys, key) {
			stripped := *g
			stripped.roles.keys = without(g.roles.keys, key)
			st.userGrants[id] = &stripped
		}
	}
}

func (st *state) definesAll(projectID string, keys []string) bool {
	return every(keys, func(key string) bool { return st.roles[projectID][key] != nil })
}
