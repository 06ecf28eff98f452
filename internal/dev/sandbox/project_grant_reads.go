package sandbox

import (
	"slices"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

var projectGrantOrders = map[projectpb.ProjectGrantFieldName]order[projectRow]{
	projectpb.ProjectGrantFieldName_PROJECT_GRANT_FIELD_NAME_PROJECT_ID:  byText(projectRow.id),
	projectpb.ProjectGrantFieldName_PROJECT_GRANT_FIELD_NAME_CHANGE_DATE: byChange[projectRow],
}

func (s *Server) listProjectGrants(c *caller,
	r *projectpb.ListProjectGrantsRequest) (*projectpb.ListProjectGrantsResponse, error) {
	if err := c.requireAtHome("project.grant.read"); err != nil {
		return nil, err
	}
	rows := only(s.visible.projectGrantRows(), allOf(r.GetFilters(), projectGrantFilter))
	page, err := cutPage(rows, projectGrantOrders[r.GetSortingColumn()], r.GetPagination(), s.pageLimits())
	if err != nil {
		return nil, err
	}
	response := &projectpb.ListProjectGrantsResponse{Pagination: page.pagination()}
	for _, row := range page.rows {
		if row.grant.roles.hasNull {
			return nil, internal("QUERY-PP02n", "An internal error occurred")
		}
		if row.isReadableBy(c) {
			response.ProjectGrants = append(response.ProjectGrants, s.visible.projectGrantMessage(row))
		}
	}
	return response, nil
}

func projectGrantFilter(f *projectpb.ProjectGrantSearchFilter) filter[projectRow] {
	switch f := f.GetFilter().(type) {
	case *projectpb.ProjectGrantSearchFilter_ProjectNameFilter:
		return textIs(f.ProjectNameFilter.GetProjectName(), f.ProjectNameFilter.GetMethod(), projectRow.name)
	case *projectpb.ProjectGrantSearchFilter_RoleKeyFilter:
		return func(row projectRow) bool { return slices.Contains(row.grant.roles.keys, f.RoleKeyFilter.GetKey()) }
	case *projectpb.ProjectGrantSearchFilter_InProjectIdsFilter:
		return idIn(f.InProjectIdsFilter.GetIds(), projectRow.id)
	case *projectpb.ProjectGrantSearchFilter_OrganizationIdFilter:
		return func(row projectRow) bool { return row.project.orgID == f.OrganizationIdFilter.GetId() }
	case *projectpb.ProjectGrantSearchFilter_GrantedOrganizationIdFilter:
		return func(row projectRow) bool { return row.grant.grantedOrgID == f.GrantedOrganizationIdFilter.GetId() }
	}
	return nothing
}

func (st *state) projectGrantMessage(row projectRow) *projectpb.ProjectGrant {
	message := &projectpb.ProjectGrant{
		OrganizationId:          row.project.orgID,
		CreationDate:            timestamppb.New(row.created),
		ChangeDate:              timestamppb.New(row.changed),
		GrantedOrganizationId:   row.grant.grantedOrgID,
		GrantedOrganizationName: st.org(row.grant.grantedOrgID).name,
		GrantedRoleKeys:         shuffled(row.grant.roles.keys),
		ProjectId:               row.project.id,
		ProjectName:             row.project.name,
		State:                   projectpb.ProjectGrantState_PROJECT_GRANT_STATE_ACTIVE,
	}
	if row.grant.inactive {
		message.State = projectpb.ProjectGrantState_PROJECT_GRANT_STATE_INACTIVE
	}
	return message
}
