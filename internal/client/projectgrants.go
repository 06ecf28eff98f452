package client

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// ProjectGrantClient reads and writes project grants.
type ProjectGrantClient struct {
	client    *Client
	directory share.Directory[access.ProjectGrant]
	reads     *mergedReads[access.ProjectGrant]
}

func newProjectGrantClient(client *Client) *ProjectGrantClient {
	c := &ProjectGrantClient{client: client}
	c.directory.KeysOf = func(grant access.ProjectGrant) []string { return []string{grant.ImportID(), grant.ProjectID} }
	query := func(wide cover) query[access.ProjectGrant] {
		return c.query(ProjectGrantFilter{projectIDs: wide.projectIDs, GrantedOrgID: wide.scope.OrgID})
	}
	c.reads = newMergedReads(client, query, func(s selection, grant access.ProjectGrant) bool {
		return grant.ProjectID == s.scope.ProjectID && (s.scope.OrgID == "" || grant.GrantedOrgID == s.scope.OrgID)
	})
	return c
}

// grantPlace is a project within one organization.
type grantPlace struct{ projectID, orgID string }

func (p grantPlace) scope() access.Scope { return access.UserGrantScope(p.projectID, p.orgID) }

func (p grantPlace) setKey() string { return "all of " + p.projectID + "\x00" + p.orgID }

// ProjectGrantFilter selects project grants; empty fields select all.
type ProjectGrantFilter struct {
	ProjectID    string
	GrantedOrgID string
	// OrgID is the project's owner.
	OrgID string

	projectIDs []string
}

// List returns the matching project grants in a stable order, and how many more are hidden.
func (c *ProjectGrantClient) List(ctx context.Context, filter ProjectGrantFilter) (grants []access.ProjectGrant,
	hidden int, err error) {
	listed, err := c.query(filter).all(ctx)
	slices.SortFunc(listed.rows, func(a, b access.ProjectGrant) int {
		return cmp.Or(strings.Compare(a.ProjectName, b.ProjectName), strings.Compare(a.ProjectID, b.ProjectID),
			strings.Compare(a.GrantedOrgName, b.GrantedOrgName), strings.Compare(a.GrantedOrgID, b.GrantedOrgID))
	})
	return listed.rows, listed.hidden, err
}

// Get returns a project's grant to an organization.
func (c *ProjectGrantClient) Get(ctx context.Context, projectID, grantedOrgID string) (*access.ProjectGrant, error) {
	grant, err := c.findShared(ctx, grantPlace{projectID, grantedOrgID})
	if grant == nil && err == nil {
		err = c.client.Projects.proveEmpty(ctx, projectID)
	}
	return grant, err
}

func (c *ProjectGrantClient) findShared(ctx context.Context, place grantPlace) (*access.ProjectGrant, error) {
	key := access.ProjectGrant{ProjectID: place.projectID, GrantedOrgID: place.orgID}.ImportID()
	grants, err := c.directory.Find(ctx, key,
		c.query(ProjectGrantFilter{}).asList("all", place.projectID, share.LookupsPerPage),
		c.query(ProjectGrantFilter{ProjectID: place.projectID}).asList("project "+place.projectID, key, share.LookupsPerPage),
		share.List[access.ProjectGrant]{Name: "only " +
			key, Rows: func(ctx context.Context) ([]access.ProjectGrant, int, error) {
			listed, err := c.reads.get(ctx, selection{scope: place.scope()})
			return listed.rows, listed.hidden, err
		}})
	if err != nil || len(grants) > 0 {
		return first(grants), err
	}
	return c.finder(place)(ctx)
}

func (c *ProjectGrantClient) finder(place grantPlace) finder[access.ProjectGrant] {
	return func(ctx context.Context) (*access.ProjectGrant, error) {
		listed, err := c.reads.get(ctx, selection{scope: place.scope()})
		if err == nil && listed.hidden > 0 {
			err = hiddenError("the grant of project %s to organization %s", place.projectID, place.orgID)
		}
		return first(listed.rows), err
	}
}

// GrantedOrgID returns the organization behind the ID by which the v1 API knows a project grant, or "".
func (c *ProjectGrantClient) GrantedOrgID(ctx context.Context, projectID, v1GrantID string) (string, error) {
	owner, err := c.client.Projects.Owner(ctx, projectID)
	if err != nil {
		return "", err
	}
	var reply struct {
		ProjectGrant struct{ GrantedOrgID string }
	}
	path := "/management/v1/projects/" + url.PathEscape(projectID) + "/grants/" + url.PathEscape(v1GrantID)
	err = c.client.transport.JSON(ctx, "v1 project grant", owner, path, nil, &reply)
	if transport.Is(err, transport.NotFound, transport.ServiceMissing) {
		return "", nil
	}
	return reply.ProjectGrant.GrantedOrgID, err
}

func (c *ProjectGrantClient) query(filter ProjectGrantFilter) query[access.ProjectGrant] {
	var filters []*projectpb.ProjectGrantSearchFilter
	if filter.ProjectID != "" {
		filter.projectIDs = []string{filter.ProjectID}
	}
	if filter.projectIDs != nil {
		filters = append(filters,
			&projectpb.ProjectGrantSearchFilter{Filter: &projectpb.ProjectGrantSearchFilter_InProjectIdsFilter{
				InProjectIdsFilter: &filterpb.InIDsFilter{Ids: filter.projectIDs}}})
	}
	if filter.GrantedOrgID != "" {
		filters = append(filters,
			&projectpb.ProjectGrantSearchFilter{Filter: &projectpb.ProjectGrantSearchFilter_GrantedOrganizationIdFilter{
				GrantedOrganizationIdFilter: &filterpb.IDFilter{Id: filter.GrantedOrgID}}})
	}
	if filter.OrgID != "" {
		filters = append(filters,
			&projectpb.ProjectGrantSearchFilter{Filter: &projectpb.ProjectGrantSearchFilter_OrganizationIdFilter{
				OrganizationIdFilter: &filterpb.IDFilter{Id: filter.OrgID}}})
	}
	return query[access.ProjectGrant]{
		client:   c.client,
		identify: access.ProjectGrant.ImportID,
		// An older row for the same organization is a leftover.
		lastWins: true,
		fetch: func(ctx context.Context, w window) (page[access.ProjectGrant], error) {
			reply, err := read[projectpb.ListProjectGrantsResponse](ctx, c.client,
				&projectpb.ListProjectGrantsRequest{
					Pagination: w.pagination(), Filters: filters,
					SortingColumn: projectpb.ProjectGrantFieldName_PROJECT_GRANT_FIELD_NAME_CREATION_DATE.Enum(),
				})
			return pageOf(reply.GetProjectGrants(), reply.GetPagination().GetTotalResult(), c.fromWire), err
		},
	}
}

func (c *ProjectGrantClient) fromWire(grant *projectpb.ProjectGrant) access.ProjectGrant {
	c.client.names.learn("organization", grant.GetGrantedOrganizationId(), grant.GetGrantedOrganizationName())
	c.client.Projects.noteOwner(grant.GetProjectId(), grant.GetOrganizationId())
	return access.ProjectGrant{
		ProjectID:      grant.GetProjectId(),
		ProjectName:    grant.GetProjectName(),
		OrgID:          grant.GetOrganizationId(),
		GrantedOrgID:   grant.GetGrantedOrganizationId(),
		GrantedOrgName: grant.GetGrantedOrganizationName(),
		RoleKeys:       access.Roles(grant.GetGrantedRoleKeys()...),
		Active:         grant.GetState() == projectpb.ProjectGrantState_PROJECT_GRANT_STATE_ACTIVE,
		CreatedAt:      grant.GetCreationDate().AsTime(),
	}
}

// isDead is UserGrants.isDead for a project grant.
func (c *ProjectGrantClient) isDead(ctx context.Context, place grantPlace) (bool, error) {
	_, err := transport.Call[projectpb.UpdateProjectGrantResponse](ctx, c.client.transport, "",
		&projectpb.UpdateProjectGrantRequest{
			ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: []string{undefinedKey()},
		})
	return probedDead(err, idProjectGrantMissing)
}

// InUse reports whether a project grant has user grants or members, hidden ones included.
func (c *ProjectGrantClient) InUse(ctx context.Context, projectID, grantedOrgID string) (bool, error) {
	userGrants, err := c.client.UserGrants.Count(ctx, UserGrantFilter{ProjectID: projectID, OrgID: grantedOrgID})
	if userGrants > 0 || err != nil {
		return true, err
	}
	members, hidden, err := c.client.Members.List(ctx, new(access.ProjectGrantScope(projectID, grantedOrgID)), "")
	return len(members)+hidden > 0, err
}
