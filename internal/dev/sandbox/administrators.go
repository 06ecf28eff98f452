package sandbox

import (
	"cmp"
	"slices"
	"strings"

	permissionpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/internal_permission/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

type administratorKey struct {
	userID string
	scope  scope
}

// scopeToWrite begins a write to the administrators of a resource.
func (s *Server) scopeToWrite(resource *permissionpb.ResourceType) (scope, error) {
	where := scope{resource.GetProjectId(), resource.GetOrganizationId()}
	if g := resource.GetProjectGrant(); g != nil {
		where = scope{g.GetProjectId(), g.GetOrganizationId()}
	}
	switch {
	case where.projectID != "":
		return where, s.contend(where.projectID)
	case where.orgID == "" && !resource.GetInstance():
		return where, invalidArgument("ADMIN-IbPp47HDP5", "Errors.Invalid.Argument")
	default:
		return where, s.contendFor(where, s.options.WriteTime)
	}
}

// rolesFit goes by prefix, so a project accepts the roles of a project grant too.
func (s *Server) rolesFit(where scope, roles []string) bool {
	return every(roles, func(role string) bool {
		defined := rolePermissions[role] != nil || slices.Contains(s.options.ExtraRoles, role)
		return defined && strings.HasPrefix(role, where.rules().rolePrefix)
	})
}

func (s *Server) createAdministrator(c *caller,
	r *permissionpb.CreateAdministratorRequest) (*permissionpb.CreateAdministratorResponse, error) {
	where, err := s.scopeToWrite(r.GetResource())
	if err != nil {
		return nil, err
	}
	a := &administrator{createdAt(s.now()), r.GetUserId(), where, r.GetRoles()}
	if err := s.checkNewAdministrator(c, a); err != nil {
		return nil, err
	}
	s.logMember(c, administratorKey{a.userID, where}, "added", a.roles)
	s.commit(func(st *state) { st.addAdministrator(a) })
	// The row is still there if its deletion was skipped.
	s.pending[len(s.pending)-1].fails = func(st *state) bool { return st.administrators[a.userID][where] != nil }
	return &permissionpb.CreateAdministratorResponse{CreationDate: timestamppb.New(a.created)}, nil
}

// checkNewAdministrator makes the same checks for every scope, but each scope has its own order.
func (s *Server) checkNewAdministrator(c *caller, a *administrator) error {
	rules := a.scope.rules()
	selfManager := a.scope.kind() == organizationScope && slices.Equal(a.roles, []string{selfManagementRole})
	var (
		roles = cmp.Or(unless(len(a.roles) > 0, rules.noRoles),
			unless(selfManager || s.rolesFit(a.scope, a.roles), rules.unknownRole))
		user    = unless(s.stored.users[a.userID] != nil, rules.unknownUser)
		place   = unless(s.stored.hasScope(a.scope), rules.unknownScope)
		unique  = unless(s.stored.administrators[a.userID][a.scope] == nil, rules.exists)
		allowed = c.require(rules.permission+".write", s.stored.scopeTarget(a.scope))
	)
	switch a.scope.kind() {
	case projectScope:
		return cmp.Or(roles, user, place, allowed, unique)
	case projectGrantScope:
		return cmp.Or(roles, user, place, unique, allowed)
	default:
		return cmp.Or(place, allowed, roles, user, unique)
	}
}

func (s *Server) updateAdministrator(c *caller,
	r *permissionpb.UpdateAdministratorRequest) (*permissionpb.UpdateAdministratorResponse, error) {
	where, err := s.scopeToWrite(r.GetResource())
	if err != nil {
		return nil, err
	}
	rules, old := where.rules(), s.stored.administrators[r.GetUserId()][where]
	err = cmp.Or(
		unless(len(r.GetRoles()) > 0, rules.noNewRoles),
		unless(s.rolesFit(where, r.GetRoles()), rules.unknownNewRole),
		unless(old != nil, rules.missing),
		c.require(rules.permission+".write", s.stored.scopeTarget(where)),
	)
	if err != nil {
		return nil, err
	}
	at := old.changed
	if !slices.Equal(old.roles, r.GetRoles()) {
		at = s.now()
		s.logMember(c, administratorKey{old.userID, where}, "changed", r.GetRoles())
		s.commit(func(st *state) {
			edit(st.administrators[old.userID], where, at, func(a *administrator) { a.roles = r.GetRoles() })
		})
	}
	return &permissionpb.UpdateAdministratorResponse{ChangeDate: timestamppb.New(at)}, nil
}

// deleteAdministrator needs no rights if there is nothing to delete, except on the instance.
func (s *Server) deleteAdministrator(c *caller,
	r *permissionpb.DeleteAdministratorRequest) (*permissionpb.DeleteAdministratorResponse, error) {
	where, err := s.scopeToWrite(r.GetResource())
	if err != nil {
		return nil, err
	}
	key := administratorKey{r.GetUserId(), where}
	exists := s.stored.administrators[key.userID][where] != nil
	if exists || where.kind() == instanceScope {
		if err := c.require(where.rules().permission+".delete", s.stored.scopeTarget(where)); err != nil {
			return nil, err
		}
	}
	if exists {
		s.commitRemoval(key, func(st *state) { delete(st.administrators[key.userID], where) })
		s.logMember(c, key, "removed", nil)
	}
	return &permissionpb.DeleteAdministratorResponse{DeletionDate: s.removalDate(key)}, nil
}
