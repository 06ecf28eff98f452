package sandbox

import (
	"slices"

	permissionpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/internal_permission/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

var administratorOrders = map[permissionpb.AdministratorFieldName]order[*administrator]{
	permissionpb.AdministratorFieldName_ADMINISTRATOR_FIELD_NAME_USER_ID:     byText(func(a *administrator) string { return a.userID }),
	permissionpb.AdministratorFieldName_ADMINISTRATOR_FIELD_NAME_CHANGE_DATE: byChange[*administrator],
}

func (s *Server) listAdministrators(c *caller,
	r *permissionpb.ListAdministratorsRequest) (*permissionpb.ListAdministratorsResponse, error) {
	st := s.visible
	var rows []*administrator
	for userID, scopes := range st.administrators {
		if !st.nameless[userID] {
			rows = append(rows, rowsOf(scopes)...)
		}
	}
	rows = only(rows, allOf(r.GetFilters(), st.administratorFilter))
	page, err := cutPage(rows, administratorOrders[r.GetSortingColumn()], r.GetPagination(), s.pageLimits())
	if err != nil {
		return nil, err
	}
	response := &permissionpb.ListAdministratorsResponse{Pagination: page.pagination()}
	for _, a := range page.rows {
		if st.showsAdministrator(c, a) {
			response.Administrators = append(response.Administrators, st.administratorMessage(a))
		}
	}
	return response, nil
}

func (st *state) showsAdministrator(c *caller, a *administrator) bool {
	permission := a.scope.rules().permission + ".read"
	switch {
	case a.userID == c.userID:
		return true
	case a.scope.kind() == projectGrantScope:
		return c.mayOnEitherSide(permission, st.project(a.scope.projectID), a.scope.orgID)
	default:
		return c.may(permission, st.scopeTarget(a.scope))
	}
}

func (st *state) administratorFilter(f *permissionpb.AdministratorSearchFilter) filter[*administrator] {
	switch f := f.GetFilter().(type) {
	case *permissionpb.AdministratorSearchFilter_CreationDate:
		return func(a *administrator) bool { return matchesTime(a.created, f.CreationDate) }
	case *permissionpb.AdministratorSearchFilter_ChangeDate:
		return func(a *administrator) bool { return matchesTime(a.changed, f.ChangeDate) }
	case *permissionpb.AdministratorSearchFilter_InUserIdsFilter:
		return idIn(f.InUserIdsFilter.GetIds(), func(a *administrator) string { return a.userID })
	case *permissionpb.AdministratorSearchFilter_UserOrganizationId:
		return func(a *administrator) bool { return st.users[a.userID].orgID == f.UserOrganizationId.GetId() }
	case *permissionpb.AdministratorSearchFilter_UserPreferredLoginName:
		return textIs(f.UserPreferredLoginName.GetPreferredLoginName(), f.UserPreferredLoginName.GetMethod(),
			func(a *administrator) string { return st.users[a.userID].username })
	case *permissionpb.AdministratorSearchFilter_UserDisplayName:
		return textIs(f.UserDisplayName.GetDisplayName(), f.UserDisplayName.GetMethod(),
			func(a *administrator) string { return st.users[a.userID].displayName() })
	case *permissionpb.AdministratorSearchFilter_Resource:
		where := scope{f.Resource.GetProjectId(), f.Resource.GetOrganizationId()}
		if g := f.Resource.GetProjectGrant(); g != nil {
			where = scope{g.GetProjectId(), g.GetOrganizationId()}
		}
		return func(a *administrator) bool { return a.scope == where }
	case *permissionpb.AdministratorSearchFilter_Role:
		return func(a *administrator) bool { return slices.Contains(a.roles, f.Role.GetRoleKey()) }
	case *permissionpb.AdministratorSearchFilter_And:
		return allOf(f.And.GetQueries(), st.administratorFilter)
	case *permissionpb.AdministratorSearchFilter_Or:
		return anyOf(f.Or.GetQueries(), st.administratorFilter)
	case *permissionpb.AdministratorSearchFilter_Not:
		return not(st.administratorFilter(f.Not.GetQuery()))
	}
	return nothing
}

func (st *state) administratorMessage(a *administrator) *permissionpb.Administrator {
	u, p := st.users[a.userID], st.project(a.scope.projectID)
	message := &permissionpb.Administrator{
		CreationDate: timestamppb.New(a.created),
		ChangeDate:   timestamppb.New(a.changed),
		User: &permissionpb.User{
			Id: u.id, PreferredLoginName: u.username, DisplayName: u.displayName(), OrganizationId: u.orgID,
		},
		Roles: shuffled(a.roles),
	}
	switch a.scope.kind() {
	case instanceScope:
		message.Resource = &permissionpb.Administrator_Instance{Instance: true}
	case organizationScope:
		message.Resource = &permissionpb.Administrator_Organization{
			Organization: &permissionpb.Organization{Id: a.scope.orgID, Name: st.org(a.scope.orgID).name},
		}
	case projectScope:
		message.Resource = &permissionpb.Administrator_Project{
			Project: &permissionpb.Project{Id: p.id, Name: p.name, OrganizationId: p.orgID},
		}
	case projectGrantScope:
		grant := &permissionpb.ProjectGrant{
			ProjectId: p.id, ProjectName: p.name, OrganizationId: p.orgID, GrantedOrganizationId: a.scope.orgID,
		}
		// A project grant with an unparsable role key never reaches the read side, but its administrators do.
		if g := st.projectGrants[a.scope.projectGrant()]; g != nil {
			grant.Id = g.id
		}
		message.Resource = &permissionpb.Administrator_ProjectGrant{ProjectGrant: grant}
	}
	return message
}
