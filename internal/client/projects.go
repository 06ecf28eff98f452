package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
)

// ProjectFilter selects projects; empty fields select all.
type ProjectFilter struct {
	ID string
	// OrgID is the owner.
	OrgID string
	// Name ignores letter case, as ZITADEL does when it keeps names unique.
	Name string
}

// Project returns a project that the caller may read as its owner does.
func (c *Client) Project(ctx context.Context, id string) (*access.Project, error) {
	project, err := c.projects.get(ctx, id, func(ctx context.Context) (*access.Project, error) { return c.fetchProject(ctx, id) })
	if project == nil && err == nil {
		// Another provider block may have created it since.
		return c.fetchProject(ctx, id)
	}
	return project, err
}

// KnownProject returns a project that the caller owns or was granted, or MissingProject.
func (c *Client) KnownProject(ctx context.Context, id string) (*access.Project, error) {
	return c.knownProjects.get(ctx, id, func(ctx context.Context) (*access.Project, error) { return c.findProject(ctx, id, c.Project) })
}

// FindProject is KnownProject, asked afresh.
func (c *Client) FindProject(ctx context.Context, id string) (*access.Project, error) {
	return c.findProject(ctx, id, c.fetchProject)
}

func (c *Client) findProject(ctx context.Context, id string, asOwner func(context.Context, string) (*access.Project, error)) (*access.Project, error) {
	project, err := asOwner(ctx, id)
	if Is(err, Denied) {
		if granted, listErr := c.ListProjects(ctx, ProjectFilter{ID: id}); listErr != nil || len(granted) > 0 {
			return first(granted), listErr
		}
	}
	if project == nil && err == nil {
		err = MissingProject(id)
	}
	return project, err
}

// ProjectOwner returns the organization that owns a project. Most rows name it, so it is rarely asked for.
func (c *Client) ProjectOwner(ctx context.Context, id string) (string, error) {
	if owner, known := c.projectOwners.Load(id); known {
		return owner.(string), nil
	}
	project, err := c.KnownProject(ctx, id)
	if err != nil {
		return "", err
	}
	return project.OrgID, nil
}

func (c *Client) noteOwner(projectID, orgID string) {
	if _, known := c.projectOwners.Load(projectID); !known && orgID != "" {
		c.projectOwners.Store(projectID, orgID)
	}
}

// MissingProject is the problem with a project_id that names no project.
func MissingProject(id string) *access.Problem {
	return access.Problemf("project_id", fmt.Sprintf("Project %q does not exist", id),
		"project_id takes a project's ID; the zitadelrbac_project data source finds it by name. If this configuration creates the project, refer to that resource's id.")
}

// IsMissingProject reports whether err is that problem.
func IsMissingProject(err error) bool {
	problem, ok := errors.AsType[*access.Problem](err)
	return ok && problem.Argument == "project_id"
}

// ListProjects returns the matching projects that the caller may see, by name.
func (c *Client) ListProjects(ctx context.Context, filter ProjectFilter) ([]access.Project, error) {
	listed, err := c.projectQuery(filter).all(ctx)
	if err == nil && len(listed.rows) == 0 && listed.hidden > 0 && filter.OrgID != "" {
		err = hiddenError("the projects of organization %s", filter.OrgID)
	}
	projects := listed.where(func(p access.Project) bool { return filter.Name == "" || strings.EqualFold(p.Name, filter.Name) })
	slices.SortFunc(projects, func(a, b access.Project) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.ID, b.ID))
	})
	return projects, err
}

func (c *Client) fetchProject(ctx context.Context, id string) (*access.Project, error) {
	reply, err := read[projectpb.GetProjectResponse](ctx, c, projectpb.ProjectService_GetProject_FullMethodName, &projectpb.GetProjectRequest{ProjectId: id})
	if hasID(err, idProjectMissing) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return new(c.projectFromWire(reply.GetProject())), nil
}

// proveEmpty backs an empty list of a project's parts. With the instance feature PERMISSION_CHECK_V2,
// hidden ones are not even counted, so it proves something only to a caller who may read the project.
func (c *Client) proveEmpty(ctx context.Context, projectID string) error {
	_, err := c.Project(ctx, projectID)
	return err
}

func (c *Client) projectQuery(filter ProjectFilter) query[access.Project] {
	var filters []*projectpb.ProjectSearchFilter
	if filter.ID != "" {
		filters = append(filters, &projectpb.ProjectSearchFilter{Filter: &projectpb.ProjectSearchFilter_InProjectIdsFilter{
			InProjectIdsFilter: &filterpb.InIDsFilter{Ids: []string{filter.ID}}}})
	}
	if filter.OrgID != "" {
		filters = append(filters, &projectpb.ProjectSearchFilter{Filter: &projectpb.ProjectSearchFilter_OrganizationIdFilter{
			OrganizationIdFilter: &projectpb.ProjectOrganizationIDFilter{OrganizationId: filter.OrgID, Type: projectpb.ProjectOrganizationIDFilter_OWNED}}})
	}
	if filter.Name != "" {
		filters = append(filters, &projectpb.ProjectSearchFilter{Filter: &projectpb.ProjectSearchFilter_ProjectNameFilter{
			ProjectNameFilter: &projectpb.ProjectNameFilter{ProjectName: filter.Name, Method: filterpb.TextFilterMethod_TEXT_FILTER_METHOD_EQUALS_IGNORE_CASE}}})
	}
	return query[access.Project]{
		client: c,
		// The list repeats a project for each of its grants.
		identify: func(project access.Project) string { return project.ID },
		fetch: func(ctx context.Context, w window) (page[access.Project], error) {
			reply, err := read[projectpb.ListProjectsResponse](ctx, c, projectpb.ProjectService_ListProjects_FullMethodName,
				&projectpb.ListProjectsRequest{Pagination: w.pagination(), Filters: filters, SortingColumn: projectpb.ProjectFieldName_PROJECT_FIELD_NAME_ID.Enum()})
			return pageOf(reply.GetProjects(), reply.GetPagination().GetTotalResult(), c.projectFromWire), err
		},
	}
}

func (c *Client) projectFromWire(project *projectpb.Project) access.Project {
	c.noteOwner(project.GetProjectId(), project.GetOrganizationId())
	return access.Project{
		ID:                    project.GetProjectId(),
		OrgID:                 project.GetOrganizationId(),
		Name:                  project.GetName(),
		RoleAssertion:         project.GetProjectRoleAssertion(),
		AuthorizationRequired: project.GetAuthorizationRequired(),
		ProjectAccessRequired: project.GetProjectAccessRequired(),
		PrivateLabeling:       project.GetPrivateLabelingSetting().String(),
		Active:                project.GetState() == projectpb.ProjectState_PROJECT_STATE_ACTIVE,
	}
}
