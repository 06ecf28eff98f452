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
)

// grantPlace is a project within one organization.
type grantPlace struct{ projectID, orgID string }

// ProjectGrantFilter selects project grants; empty fields select all.
type ProjectGrantFilter struct {
	ProjectID    string
	GrantedOrgID string
	// OrgID is the project's owner.
	OrgID string
}

// ListProjectGrants returns the matching project grants in a stable order, and how many more are hidden.
func (c *Client) ListProjectGrants(ctx context.Context, filter ProjectGrantFilter) (grants []access.ProjectGrant, hidden int, err error) {
	listed, err := c.projectGrantQuery(filter).all(ctx)
	slices.SortFunc(listed.rows, func(a, b access.ProjectGrant) int {
		return cmp.Or(strings.Compare(a.ProjectName, b.ProjectName), strings.Compare(a.ProjectID, b.ProjectID),
			strings.Compare(a.GrantedOrgName, b.GrantedOrgName), strings.Compare(a.GrantedOrgID, b.GrantedOrgID))
	})
	return listed.rows, listed.hidden, err
}

// ProjectGrant returns a project's grant to an organization.
func (c *Client) ProjectGrant(ctx context.Context, projectID, grantedOrgID string) (*access.ProjectGrant, error) {
	grant, err := c.sharedProjectGrant(ctx, grantPlace{projectID, grantedOrgID})
	if grant == nil && err == nil {
		err = c.proveEmpty(ctx, projectID)
	}
	return grant, err
}

func (c *Client) sharedProjectGrant(ctx context.Context, place grantPlace) (*access.ProjectGrant, error) {
	key := access.ProjectGrant{ProjectID: place.projectID, GrantedOrgID: place.orgID}.ImportID()
	grants, err := c.projectGrants.find(ctx, c, key, func(grant access.ProjectGrant) []string { return []string{grant.ImportID()} },
		shelfOf("all", place.projectID, lookupsPerPage, c.projectGrantQuery(ProjectGrantFilter{})),
		shelfOf("project "+place.projectID, key, 2, c.projectGrantQuery(ProjectGrantFilter{ProjectID: place.projectID})),
		shelf[access.ProjectGrant]{name: "only " + key, list: func(ctx context.Context) (listing[access.ProjectGrant], error) {
			return c.projectGrantReads.get(ctx, place)
		}})
	if err != nil || len(grants) > 0 {
		return first(grants), err
	}
	return c.projectGrantFinder(place)(ctx)
}

func (c *Client) projectGrantFinder(place grantPlace) finder[access.ProjectGrant] {
	return func(ctx context.Context) (*access.ProjectGrant, error) {
		listed, err := c.projectGrantReads.get(ctx, place)
		if err == nil && listed.hidden > 0 {
			err = hiddenError("the grant of project %s to organization %s", place.projectID, place.orgID)
		}
		return first(listed.rows), err
	}
}

// GrantedOrgID returns the organization behind the ID by which the v1 API knows a project grant, or "".
func (c *Client) GrantedOrgID(ctx context.Context, projectID, v1GrantID string) (string, error) {
	owner, err := c.ProjectOwner(ctx, projectID)
	if err != nil {
		return "", err
	}
	var reply struct {
		ProjectGrant struct{ GrantedOrgID string }
	}
	path := "/management/v1/projects/" + url.PathEscape(projectID) + "/grants/" + url.PathEscape(v1GrantID)
	if err = c.transport.exchangeJSON(ctx, &call{operation: "v1 project grant", orgID: owner}, path, nil, &reply); Is(err, NotFound, ServiceMissing) {
		return "", nil
	}
	return reply.ProjectGrant.GrantedOrgID, err
}

func (c *Client) fetchProjectGrant(ctx context.Context, place grantPlace, _ []string) (listing[access.ProjectGrant], error) {
	return c.projectGrantQuery(ProjectGrantFilter{ProjectID: place.projectID, GrantedOrgID: place.orgID}).all(ctx)
}

func (c *Client) projectGrantQuery(filter ProjectGrantFilter) query[access.ProjectGrant] {
	var filters []*projectpb.ProjectGrantSearchFilter
	if filter.ProjectID != "" {
		filters = append(filters, &projectpb.ProjectGrantSearchFilter{Filter: &projectpb.ProjectGrantSearchFilter_InProjectIdsFilter{
			InProjectIdsFilter: &filterpb.InIDsFilter{Ids: []string{filter.ProjectID}}}})
	}
	if filter.GrantedOrgID != "" {
		filters = append(filters, &projectpb.ProjectGrantSearchFilter{Filter: &projectpb.ProjectGrantSearchFilter_GrantedOrganizationIdFilter{
			GrantedOrganizationIdFilter: &filterpb.IDFilter{Id: filter.GrantedOrgID}}})
	}
	if filter.OrgID != "" {
		filters = append(filters, &projectpb.ProjectGrantSearchFilter{Filter: &projectpb.ProjectGrantSearchFilter_OrganizationIdFilter{
			OrganizationIdFilter: &filterpb.IDFilter{Id: filter.OrgID}}})
	}
	return query[access.ProjectGrant]{
		client:   c,
		identify: access.ProjectGrant.ImportID,
		// An older row for the same organization is a leftover.
		lastWins: true,
		fetch: func(ctx context.Context, w window) (page[access.ProjectGrant], error) {
			reply, err := read[projectpb.ListProjectGrantsResponse](ctx, c, projectpb.ProjectService_ListProjectGrants_FullMethodName,
				&projectpb.ListProjectGrantsRequest{Pagination: w.pagination(), Filters: filters, SortingColumn: projectpb.ProjectGrantFieldName_PROJECT_GRANT_FIELD_NAME_CREATION_DATE.Enum()})
			return pageOf(reply.GetProjectGrants(), reply.GetPagination().GetTotalResult(), c.projectGrantFromWire), err
		},
	}
}

func (c *Client) projectGrantFromWire(grant *projectpb.ProjectGrant) access.ProjectGrant {
	c.noteOwner(grant.GetProjectId(), grant.GetOrganizationId())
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
