package sandbox

import (
	"slices"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

var errNullRole = databaseError(`sql: Scan error on column index 5, name "roles": cannot scan NULL into *string`)

func (s *Server) listUserGrants(c *caller,
	r *authorizationpb.ListAuthorizationsRequest) (*authorizationpb.ListAuthorizationsResponse, error) {
	st := s.visible
	rows := only(st.userGrantCandidates(r.GetFilters()), allOf(r.GetFilters(), st.userGrantFilter))
	rows = only(rows, func(g *userGrant) bool { return !st.nameless[g.userID] })
	page, err := cutPage(rows, st.userGrantOrder(r.GetSortingColumn()), r.GetPagination(), s.pageLimits())
	if err != nil {
		return nil, err
	}
	response := &authorizationpb.ListAuthorizationsResponse{Pagination: page.pagination()}
	for _, g := range page.rows {
		if g.roles.hasNull {
			return nil, errNullRole
		}
		if g.userID == c.userID || c.may("user.grant.read", g.target()) {
			response.Authorizations = append(response.Authorizations, st.userGrantMessage(g))
		}
	}
	return response, nil
}

// userGrantCandidates uses an index where a filter allows it, so that small lists stay fast in a large instance.
func (st *state) userGrantCandidates(filters []*authorizationpb.AuthorizationsSearchFilter) []*userGrant {
	for _, f := range filters {
		if ids := f.GetAuthorizationIds(); ids != nil {
			return lookUp(st.userGrants, ids.GetIds())
		}
		if users := f.GetInUserIds(); users != nil {
			var grants []*userGrant
			for _, id := range users.GetIds() {
				grants = append(grants, st.grantsOf(id)...)
			}
			return grants
		}
	}
	return rowsOf(st.userGrants)
}

func (st *state) userGrantFilter(f *authorizationpb.AuthorizationsSearchFilter) filter[*userGrant] {
	switch f := f.GetFilter().(type) {
	case *authorizationpb.AuthorizationsSearchFilter_AuthorizationIds:
		return idIn(f.AuthorizationIds.GetIds(), func(g *userGrant) string { return g.id })
	case *authorizationpb.AuthorizationsSearchFilter_InUserIds:
		return idIn(f.InUserIds.GetIds(), func(g *userGrant) string { return g.userID })
	case *authorizationpb.AuthorizationsSearchFilter_OrganizationId:
		return func(g *userGrant) bool { return g.orgID == f.OrganizationId.GetId() }
	case *authorizationpb.AuthorizationsSearchFilter_ProjectId:
		return func(g *userGrant) bool { return g.projectID == f.ProjectId.GetId() }
	case *authorizationpb.AuthorizationsSearchFilter_ProjectGrantId:
		return func(g *userGrant) bool { return g.projectGrantID == f.ProjectGrantId.GetId() }
	case *authorizationpb.AuthorizationsSearchFilter_UserOrganizationId:
		return func(g *userGrant) bool { return st.users[g.userID].orgID == f.UserOrganizationId.GetId() }
	case *authorizationpb.AuthorizationsSearchFilter_State:
		return func(g *userGrant) bool { return g.state() == f.State.GetState() }
	case *authorizationpb.AuthorizationsSearchFilter_RoleKey:
		return func(g *userGrant) bool { return slices.Contains(g.roles.keys, f.RoleKey.GetKey()) }
	case *authorizationpb.AuthorizationsSearchFilter_UserPreferredLoginName:
		return textIs(f.UserPreferredLoginName.GetLoginName(), f.UserPreferredLoginName.GetMethod(),
			func(g *userGrant) string { return st.users[g.userID].username })
	case *authorizationpb.AuthorizationsSearchFilter_UserDisplayName:
		return textIs(f.UserDisplayName.GetDisplayName(), f.UserDisplayName.GetMethod(),
			func(g *userGrant) string { return st.users[g.userID].displayName() })
	case *authorizationpb.AuthorizationsSearchFilter_ProjectName:
		return textIs(f.ProjectName.GetName(), f.ProjectName.GetMethod(),
			func(g *userGrant) string { return st.project(g.projectID).name })
	}
	return nothing
}

func (st *state) userGrantOrder(column authorizationpb.AuthorizationFieldName) order[*userGrant] {
	switch column {
	case authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_CHANGED_DATE:
		return byChange
	case authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_ID:
		return byText(func(g *userGrant) string { return g.id })
	case authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_USER_ID:
		return byText(func(g *userGrant) string { return g.userID })
	case authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_PROJECT_ID:
		return byText(func(g *userGrant) string { return g.projectID })
	case authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_ORGANIZATION_ID:
		return byText(func(g *userGrant) string { return g.orgID })
	case authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_USER_ORGANIZATION_ID:
		return byText(func(g *userGrant) string { return st.users[g.userID].orgID })
	default:
		return nil
	}
}

func (g *userGrant) state() authorizationpb.State {
	if g.inactive {
		return authorizationpb.State_STATE_INACTIVE
	}
	return authorizationpb.State_STATE_ACTIVE
}

// userGrantMessage lists only roles that exist, and so hides ghosts that tokens still carry.
func (st *state) userGrantMessage(g *userGrant) *authorizationpb.Authorization {
	u, p := st.users[g.userID], st.project(g.projectID)
	message := &authorizationpb.Authorization{
		Id:           g.id,
		CreationDate: timestamppb.New(g.created),
		ChangeDate:   timestamppb.New(g.changed),
		Project:      &authorizationpb.Project{Id: p.id, Name: p.name, OrganizationId: p.orgID},
		Organization: &authorizationpb.Organization{Id: g.orgID, Name: st.org(g.orgID).name},
		User: &authorizationpb.User{
			Id: u.id, PreferredLoginName: u.username, DisplayName: u.displayName(), OrganizationId: u.orgID,
		},
		State: g.state(),
	}
	for _, key := range shuffled(sortedSet(g.roles.keys)) {
		if r := st.roles[p.id][key]; r != nil {
			message.Roles = append(message.Roles, &authorizationpb.Role{Key: key, DisplayName: r.displayName, Group: r.group})
		}
	}
	return message
}
