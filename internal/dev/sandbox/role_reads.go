package sandbox

import (
	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

var roleOrders = map[projectpb.ProjectRoleFieldName]order[*role]{
	projectpb.ProjectRoleFieldName_PROJECT_ROLE_FIELD_NAME_KEY:         byText(func(r *role) string { return r.key }),
	projectpb.ProjectRoleFieldName_PROJECT_ROLE_FIELD_NAME_CHANGE_DATE: byChange[*role],
}

func (s *Server) listRoles(c *caller, r *projectpb.ListProjectRolesRequest) (*projectpb.ListProjectRolesResponse, error) {
	if err := c.requireAtHome("project.role.read"); err != nil {
		return nil, err
	}
	rows := only(rowsOf(s.visible.roles[r.GetProjectId()]), allOf(r.GetFilters(), roleFilter))
	page, err := cutPage(rows, roleOrders[r.GetSortingColumn()], r.GetPagination(), s.pageLimits())
	if err != nil {
		return nil, err
	}
	response := &projectpb.ListProjectRolesResponse{Pagination: page.pagination()}
	for _, row := range page.rows {
		// ZITADEL checks another permission here, and on the role's key in place of the project's ID. So roles are hidden
		// from ORG_USER_MANAGER, and even from PROJECT_OWNER.
		if c.may("project.grant.read", target{s.visible.ownerOf(row.projectID), scope{projectID: row.key}}) {
			response.ProjectRoles = append(response.ProjectRoles, &projectpb.ProjectRole{
				ProjectId:    row.projectID,
				Key:          row.key,
				CreationDate: timestamppb.New(row.created),
				ChangeDate:   timestamppb.New(row.changed),
				DisplayName:  row.displayName,
				Group:        row.group,
			})
		}
	}
	return response, nil
}

func roleFilter(f *projectpb.ProjectRoleSearchFilter) filter[*role] {
	if key := f.GetRoleKeyFilter(); key != nil {
		return textIs(key.GetKey(), key.GetMethod(), func(r *role) string { return r.key })
	}
	name := f.GetDisplayNameFilter()
	return textIs(name.GetDisplayName(), name.GetMethod(), func(r *role) string { return r.displayName })
}
