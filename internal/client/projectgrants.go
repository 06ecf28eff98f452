package client

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// ProjectGrantClient reads and writes project grants.
type ProjectGrantClient struct {
	client    *Client
	directory share.Directory[access.ProjectGrant]
	// earlier is not forgotten when a grant is created, so it holds what was there before this run's creations.
	earlier share.Directory[access.ProjectGrant]
	// tried holds the places where this run has begun a creation.
	tried sync.Map
	reads *mergedReads[access.ProjectGrant]
}

func newProjectGrantClient(client *Client) *ProjectGrantClient {
	c := &ProjectGrantClient{client: client}
	c.directory.KeysOf = func(grant access.ProjectGrant) []string { return []string{grant.ImportID(), grant.ProjectID} }
	c.earlier.KeysOf = c.directory.KeysOf
	query := func(wide cover) share.Query[access.ProjectGrant] {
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

func (p grantPlace) grant() string { return access.ProjectGrantScope(p.projectID, p.orgID).String() }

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
	listed, err := c.query(filter).All(ctx)
	slices.SortFunc(listed.Rows, func(a, b access.ProjectGrant) int {
		return cmp.Or(strings.Compare(a.ProjectName, b.ProjectName), strings.Compare(a.ProjectID, b.ProjectID),
			strings.Compare(a.GrantedOrgName, b.GrantedOrgName), strings.Compare(a.GrantedOrgID, b.GrantedOrgID))
	})
	return listed.Rows, listed.Hidden, err
}

// Get returns a project's grant to an organization.
func (c *ProjectGrantClient) Get(ctx context.Context, projectID, grantedOrgID string) (*access.ProjectGrant, error) {
	grant, err := c.findShared(ctx, grantPlace{projectID, grantedOrgID})
	if grant == nil && err == nil {
		err = c.client.Projects.proveEmpty(ctx, projectID)
	}
	return grant, err
}

// unlessNewborn returns the grant as this run has created it, and otherwise asks find.
func (c *ProjectGrantClient) unlessNewborn(ctx context.Context, place grantPlace, find finder[access.ProjectGrant]) (*access.ProjectGrant, error) {
	if grant, isNew := c.client.newborn.projectGrants.Load(place); isNew {
		return new(grant.(access.ProjectGrant)), nil
	}
	return find(ctx)
}

func (c *ProjectGrantClient) findShared(ctx context.Context, place grantPlace) (*access.ProjectGrant, error) {
	return c.unlessNewborn(ctx, place, func(ctx context.Context) (*access.ProjectGrant, error) { return c.findListed(ctx, place) })
}

func (c *ProjectGrantClient) findListed(ctx context.Context, place grantPlace) (*access.ProjectGrant, error) {
	key := access.ProjectGrant{ProjectID: place.projectID, GrantedOrgID: place.orgID}.ImportID()
	grants, err := c.directory.Find(ctx, key,
		c.query(ProjectGrantFilter{}).AsList("all", place.projectID, share.LookupsPerPage),
		c.query(ProjectGrantFilter{ProjectID: place.projectID}).AsList("project "+place.projectID, key, share.LookupsPerPage),
		share.List[access.ProjectGrant]{Name: "only " + key, Rows: func(ctx context.Context) ([]access.ProjectGrant, int, error) {
			listed, err := c.reads.get(ctx, selection{scope: place.scope()})
			return listed.Rows, listed.Hidden, err
		}})
	if err != nil || len(grants) > 0 {
		return first(grants), err
	}
	return c.finder(place)(ctx)
}

func (c *ProjectGrantClient) finder(place grantPlace) finder[access.ProjectGrant] {
	return func(ctx context.Context) (*access.ProjectGrant, error) {
		listed, err := c.reads.get(ctx, selection{scope: place.scope()})
		if err == nil && listed.Hidden > 0 {
			err = hiddenError("the grant of project %s to organization %s", place.projectID, place.orgID)
		}
		return first(listed.Rows), err
	}
}

// Find returns a project's grant to an organization, asked afresh.
func (c *ProjectGrantClient) Find(ctx context.Context, projectID, grantedOrgID string) (*access.ProjectGrant, error) {
	return c.finder(grantPlace{projectID, grantedOrgID})(ctx)
}

// ListSet returns all project grants of a project but the leftovers with the given IDs, or an error if some are hidden.
func (c *ProjectGrantClient) ListSet(ctx context.Context, projectID string, leftoverIDs []string) ([]access.ProjectGrant, error) {
	listed, err := c.reads.get(ctx, selection{scope: access.ProjectScope(projectID)})
	if err == nil && listed.Hidden > 0 {
		err = hiddenError("%d of the %d project grants of project %s", listed.Hidden, listed.Hidden+len(listed.Rows), projectID)
	}
	if err == nil {
		// A granted organization sees its own grant, and some servers do not count the others.
		err = c.client.Projects.proveEmpty(ctx, projectID)
	}
	return withoutRowIDs(listed.Rows, leftoverIDs), err
}

// Set is ListSet for plans. It shares its reads with other sets.
func (c *ProjectGrantClient) Set(ctx context.Context, projectID string, leftoverIDs []string) ([]access.ProjectGrant, error) {
	own := func() ([]access.ProjectGrant, error) { return c.ListSet(ctx, projectID, nil) }
	grants, err := sharedSet(ctx, &c.directory, projectID, own,
		c.query(ProjectGrantFilter{}).AsList("all", projectID, share.LookupsPerPage))
	if err == nil {
		err = c.client.Projects.proveEmpty(ctx, projectID)
	}
	return withoutRowIDs(grants, leftoverIDs), err
}

// rowID tells a project grant from an earlier one to the same organization. The v2 API gives it no ID.
func rowID(grant access.ProjectGrant) string {
	return grant.GrantedOrgID + " " + grant.CreatedAt.UTC().Format(time.RFC3339Nano)
}

func withoutRowIDs(grants []access.ProjectGrant, ids []string) []access.ProjectGrant {
	return where(grants, func(grant access.ProjectGrant) bool { return !slices.Contains(ids, rowID(grant)) })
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

func (c *ProjectGrantClient) query(filter ProjectGrantFilter) share.Query[access.ProjectGrant] {
	if filter.ProjectID != "" {
		filter.projectIDs = []string{filter.ProjectID}
	}
	type wire = projectpb.ProjectGrantSearchFilter
	wanted := filters[wire]{}.
		with(filter.projectIDs != nil, &wire{Filter: &projectpb.ProjectGrantSearchFilter_InProjectIdsFilter{
			InProjectIdsFilter: inIDs(filter.projectIDs...)}}).
		with(filter.GrantedOrgID != "", &wire{Filter: &projectpb.ProjectGrantSearchFilter_GrantedOrganizationIdFilter{
			GrantedOrganizationIdFilter: isID(filter.GrantedOrgID)}}).
		with(filter.OrgID != "", &wire{Filter: &projectpb.ProjectGrantSearchFilter_OrganizationIdFilter{
			OrganizationIdFilter: isID(filter.OrgID)}})
	return share.Query[access.ProjectGrant]{
		Pager:    c.client.pager,
		Identify: access.ProjectGrant.ImportID,
		// An older row for the same organization is a leftover.
		LastWins: true,
		Fetch: func(ctx context.Context, w share.Window) (share.Page[access.ProjectGrant], error) {
			reply, err := read[projectpb.ListProjectGrantsResponse](ctx, c.client, &projectpb.ListProjectGrantsRequest{
				Pagination: pagination(w), Filters: wanted,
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

// InUse reports whether a project grant has user grants or members, hidden ones included.
func (c *ProjectGrantClient) InUse(ctx context.Context, projectID, grantedOrgID string) (bool, error) {
	userGrants, err := c.client.UserGrants.Count(ctx, UserGrantFilter{ProjectID: projectID, OrgID: grantedOrgID})
	if userGrants > 0 || err != nil {
		return true, err
	}
	members, hidden, err := c.client.Members.List(ctx, new(access.ProjectGrantScope(projectID, grantedOrgID)), "")
	return len(members)+hidden > 0, err
}
