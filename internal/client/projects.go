package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// ProjectClient reads and writes projects.
type ProjectClient struct {
	client       *Client
	owned, known share.Memo[string, *access.Project]
	directory    share.Directory[access.Project]
	reads        *mergedReads[access.Project]
	// owners maps project IDs to organization IDs.
	owners sync.Map
}

func newProjectClient(client *Client) *ProjectClient {
	c := &ProjectClient{client: client}
	c.directory.KeysOf = func(project access.Project) []string { return []string{project.ID} }
	query := func(wide cover) share.Query[access.Project] { return c.query(ProjectFilter{OrgID: wide.scope.OrgID}) }
	c.reads = newMergedReads(client, query, func(s selection, project access.Project) bool { return project.OrgID == s.scope.OrgID })
	return c
}

// ProjectFilter selects projects; empty fields select all.
type ProjectFilter struct {
	ID string
	// OrgID is the owner.
	OrgID string
	// Name ignores letter case, as ZITADEL does when it keeps names unique.
	Name string
	// AsOwner leaves out the rows of project grants, which the granted organization may see too.
	AsOwner bool
}

// Get returns a project that the caller may read as its owner does.
func (c *ProjectClient) Get(ctx context.Context, id string) (*access.Project, error) {
	project, err := c.owned.Get(ctx, id, func(ctx context.Context) (*access.Project, error) {
		listed, err := c.directory.Find(ctx, id, c.query(ProjectFilter{AsOwner: true}).AsList("all", id, share.LookupsPerPage))
		if len(listed) > 0 || (err != nil && !isAboutTheList(err)) {
			return first(listed), err
		}
		return c.fetch(ctx, id)
	})
	if project == nil && err == nil {
		// Another provider block may have created it since.
		return c.fetch(ctx, id)
	}
	return project, err
}

// Known returns a project that the caller owns or was granted, or MissingProject.
func (c *ProjectClient) Known(ctx context.Context, id string) (*access.Project, error) {
	return c.known.Get(ctx, id, func(ctx context.Context) (*access.Project, error) { return c.find(ctx, id, c.Get) })
}

// Find is Known, asked afresh.
func (c *ProjectClient) Find(ctx context.Context, id string) (*access.Project, error) {
	return c.find(ctx, id, c.fetch)
}

func (c *ProjectClient) find(ctx context.Context, id string,
	asOwner func(context.Context, string) (*access.Project, error)) (*access.Project, error) {
	project, err := asOwner(ctx, id)
	if IsDenied(err) {
		if granted, listErr := c.List(ctx, ProjectFilter{ID: id}); listErr != nil || len(granted) > 0 {
			return first(granted), listErr
		}
	}
	if project == nil && err == nil {
		err = MissingProject(id)
	}
	return project, err
}

// Owner returns the organization that owns a project. Most rows name it, so it is rarely asked for.
func (c *ProjectClient) Owner(ctx context.Context, id string) (string, error) {
	if owner, known := c.owners.Load(id); known {
		return owner.(string), nil
	}
	project, err := c.Known(ctx, id)
	if err != nil {
		return "", err
	}
	return project.OrgID, nil
}

func (c *ProjectClient) noteOwner(projectID, orgID string) {
	if _, known := c.owners.Load(projectID); !known && orgID != "" {
		c.owners.Store(projectID, orgID)
	}
}

// MissingProject is the problem with a project_id that names no project.
func MissingProject(id string) *access.Problem {
	return access.Problemf("project_id", fmt.Sprintf("Project %q does not exist", id),
		"project_id takes a project's ID; the zitadelrbac_project data source finds it by name. "+
			"If this configuration creates the project, refer to that resource's id.")
}

// IsMissingProject reports whether err is that problem.
func IsMissingProject(err error) bool {
	problem, ok := errors.AsType[*access.Problem](err)
	return ok && problem.Argument == "project_id"
}

// List returns the matching projects that the caller may see, by name.
func (c *ProjectClient) List(ctx context.Context, filter ProjectFilter) ([]access.Project, error) {
	listed, err := c.query(filter).All(ctx)
	if err == nil && len(listed.Rows) == 0 && listed.Hidden > 0 && filter.OrgID != "" {
		err = hiddenError("the projects of organization %s", filter.OrgID)
	}
	projects := where(listed.Rows, func(p access.Project) bool { return filter.Name == "" || strings.EqualFold(p.Name, filter.Name) })
	slices.SortFunc(projects, func(a, b access.Project) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.ID, b.ID))
	})
	return projects, err
}

func (c *ProjectClient) fetch(ctx context.Context, id string) (*access.Project, error) {
	reply, err := read[projectpb.GetProjectResponse](ctx, c.client, &projectpb.GetProjectRequest{ProjectId: id})
	if transport.HasID(err, idProjectMissing) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return new(c.fromWire(reply.GetProject())), nil
}

// proveEmpty backs an empty list of a project's parts. With the instance feature PERMISSION_CHECK_V2,
// hidden ones are not even counted, so it proves something only to a caller who may read the project.
func (c *ProjectClient) proveEmpty(ctx context.Context, projectID string) error {
	_, err := c.Get(ctx, projectID)
	return err
}

func (c *ProjectClient) query(filter ProjectFilter) share.Query[access.Project] {
	type wire = projectpb.ProjectSearchFilter
	wanted := filters[wire]{}.
		with(filter.ID != "", &wire{Filter: &projectpb.ProjectSearchFilter_InProjectIdsFilter{
			InProjectIdsFilter: inIDs(filter.ID)}}).
		with(filter.OrgID != "", &wire{Filter: &projectpb.ProjectSearchFilter_OrganizationIdFilter{
			OrganizationIdFilter: &projectpb.ProjectOrganizationIDFilter{
				OrganizationId: filter.OrgID, Type: projectpb.ProjectOrganizationIDFilter_OWNED}}}).
		with(filter.Name != "", &wire{Filter: &projectpb.ProjectSearchFilter_ProjectNameFilter{
			ProjectNameFilter: &projectpb.ProjectNameFilter{
				ProjectName: filter.Name, Method: filterpb.TextFilterMethod_TEXT_FILTER_METHOD_EQUALS_IGNORE_CASE}}})
	return share.Query[access.Project]{
		Pager: c.client.pager,
		// The list repeats a project for each of its grants.
		Identify: func(project access.Project) string { return project.ID },
		Fetch: func(ctx context.Context, w share.Window) (share.Page[access.Project], error) {
			reply, err := read[projectpb.ListProjectsResponse](ctx, c.client, &projectpb.ListProjectsRequest{
				Pagination: pagination(w), Filters: wanted,
				SortingColumn: projectpb.ProjectFieldName_PROJECT_FIELD_NAME_ID.Enum(),
			})
			rows := reply.GetProjects()
			if filter.AsOwner {
				rows = slices.DeleteFunc(rows, func(row *projectpb.Project) bool {
					return row.GetGrantedOrganizationId() != ""
				})
			}
			return pageOf(rows, reply.GetPagination().GetTotalResult(), c.fromWire), err
		},
	}
}

func (c *ProjectClient) fromWire(project *projectpb.Project) access.Project {
	c.client.names.learn("project", project.GetProjectId(), project.GetName())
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

// blame words a refusal as a missing project, if that is the reason.
func (c *ProjectClient) blame(ctx context.Context, projectID string, err error) error {
	if transport.Is(err, transport.Refused, transport.NotFound) {
		if project, readErr := c.fetch(ctx, projectID); project == nil && readErr == nil {
			return MissingProject(projectID)
		}
	}
	return err
}

// among looks for a project in a list that parallel creations share. listed is false if there is no such list.
func (c *ProjectClient) among(ctx context.Context, orgID string, matches func(access.Project) bool) (_ *access.Project, listed bool) {
	if !c.client.writer.Crowded() {
		return nil, false
	}
	list, _ := c.reads.ifShort(ctx, selection{scope: access.OrgScope(orgID)})
	if list == nil || list.Hidden > 0 {
		return nil, false
	}
	return first(where(list.Rows, matches)), true
}

func (c *ProjectClient) finder(id string) finder[access.Project] {
	return func(ctx context.Context) (*access.Project, error) { return c.fetch(ctx, id) }
}
