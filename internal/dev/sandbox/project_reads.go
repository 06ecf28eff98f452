package sandbox

import (
	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// projectRow is a row of ListProjects, which has one for each project and one more for each of its grants.
type projectRow struct {
	*history
	project *project
	grant   *projectGrant // nil in the project's own row
}

func (s *Server) getProject(c *caller, r *projectpb.GetProjectRequest) (*projectpb.GetProjectResponse, error) {
	if err := c.requireAtHome("project.read"); err != nil {
		return nil, err
	}
	p := s.visible.projects[r.GetProjectId()]
	if p == nil {
		return nil, notFound("QUERY-fk2fs", "Project not found")
	}
	if err := c.require("project.read", p.target()); err != nil {
		return nil, err
	}
	return &projectpb.GetProjectResponse{Project: s.visible.projectMessage(projectRow{&p.history, p, nil})}, nil
}

var projectOrders = map[projectpb.ProjectFieldName]order[projectRow]{
	projectpb.ProjectFieldName_PROJECT_FIELD_NAME_ID:          byText(projectRow.id),
	projectpb.ProjectFieldName_PROJECT_FIELD_NAME_NAME:        byText(projectRow.name),
	projectpb.ProjectFieldName_PROJECT_FIELD_NAME_CHANGE_DATE: byChange[projectRow],
}

func (r projectRow) id() string { return r.project.id }

func (r projectRow) name() string { return r.project.name }

func (s *Server) listProjects(c *caller, r *projectpb.ListProjectsRequest) (*projectpb.ListProjectsResponse, error) {
	if err := c.requireAtHome("project.read"); err != nil {
		return nil, err
	}
	rows := s.visible.projectGrantRows()
	for _, p := range s.visible.projects {
		rows = append(rows, projectRow{&p.history, p, nil})
	}
	rows = only(rows, allOf(r.GetFilters(), projectFilter))
	page, err := cutPage(rows, projectOrders[r.GetSortingColumn()], r.GetPagination(), s.pageLimits())
	if err != nil {
		return nil, err
	}
	response := &projectpb.ListProjectsResponse{Pagination: page.pagination()}
	for _, row := range page.rows {
		if row.isReadableBy(c) {
			response.Projects = append(response.Projects, s.visible.projectMessage(row))
		}
	}
	return response, nil
}

func (st *state) projectGrantRows() []projectRow {
	var rows []projectRow
	for _, g := range append(rowsOf(st.projectGrants), st.leftoverProjectGrants...) {
		rows = append(rows, projectRow{&g.history, st.project(g.projectID), g})
	}
	return rows
}

func (r projectRow) isReadableBy(c *caller) bool {
	if r.grant == nil {
		return c.may("project.read", r.project.target())
	}
	return c.mayOnEitherSide("project.grant.read", r.project, r.grant.grantedOrgID)
}

func projectFilter(f *projectpb.ProjectSearchFilter) filter[projectRow] {
	switch f := f.GetFilter().(type) {
	case *projectpb.ProjectSearchFilter_ProjectNameFilter:
		return textIs(f.ProjectNameFilter.GetProjectName(), f.ProjectNameFilter.GetMethod(), projectRow.name)
	case *projectpb.ProjectSearchFilter_InProjectIdsFilter:
		return idIn(f.InProjectIdsFilter.GetIds(), projectRow.id)
	case *projectpb.ProjectSearchFilter_OrganizationIdFilter:
		return projectOrganizationFilter(f.OrganizationIdFilter)
	}
	return nothing
}

func projectOrganizationFilter(f *projectpb.ProjectOrganizationIDFilter) filter[projectRow] {
	return func(row projectRow) bool {
		owned := row.project.orgID == f.GetOrganizationId()
		granted := row.grant != nil && row.grant.grantedOrgID == f.GetOrganizationId()
		switch f.GetType() {
		case projectpb.ProjectOrganizationIDFilter_OWNED:
			return owned
		case projectpb.ProjectOrganizationIDFilter_GRANTED:
			return granted
		default:
			return owned || granted
		}
	}
}

func (st *state) projectMessage(row projectRow) *projectpb.Project {
	p := row.project
	message := &projectpb.Project{
		ProjectId:              p.id,
		OrganizationId:         p.orgID,
		CreationDate:           timestamppb.New(row.created),
		ChangeDate:             timestamppb.New(row.changed),
		Name:                   p.name,
		State:                  projectpb.ProjectState_PROJECT_STATE_ACTIVE,
		ProjectRoleAssertion:   p.roleAssertion,
		AuthorizationRequired:  p.authorizationRequired,
		ProjectAccessRequired:  p.accessRequired,
		PrivateLabelingSetting: p.privateLabeling,
	}
	if p.inactive {
		message.State = projectpb.ProjectState_PROJECT_STATE_INACTIVE
	}
	if g := row.grant; g != nil {
		message.GrantedOrganizationId = new(g.grantedOrgID)
		message.GrantedOrganizationName = new(st.org(g.grantedOrgID).name)
		message.GrantedState = projectpb.GrantedProjectState_GRANTED_PROJECT_STATE_ACTIVE
		if g.inactive {
			message.GrantedState = projectpb.GrantedProjectState_GRANTED_PROJECT_STATE_INACTIVE
		}
	}
	return message
}
