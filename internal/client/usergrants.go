package client

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// UserGrantClient reads and writes user grants.
type UserGrantClient struct {
	client    *Client
	directory share.Directory[access.UserGrant]
	// instance holds the v2 list of all grants, and owners the same with token roles, by the owner of their projects.
	instance share.Directory[access.UserGrant]
	owners   share.Memo[string, map[string]access.UserGrant]
	lists    share.Memo[[3]string, share.Listing[access.UserGrant]]
	// checks are the reads that wait for writes to become visible.
	reads, checks *mergedReads[access.UserGrant]
	parts         share.Batcher[userSeat, *partWrite, struct{}]
	// created counts the single creations in a row that found their place free.
	created atomic.Int64
	// noV1Search holds the organizations in which the v1 search cannot be used.
	noV1Search sync.Map
}

func newUserGrantClient(client *Client) *UserGrantClient {
	c := &UserGrantClient{client: client}
	c.directory.KeysOf, c.instance.KeysOf, c.parts.Fetch = userGrantKeys, userGrantKeys, c.writeParts
	query := func(wide cover) share.Query[access.UserGrant] {
		return c.query(UserGrantFilter{ProjectID: wide.scope.ProjectID, OrgID: wide.scope.OrgID, userIDs: wide.userIDs})
	}
	selects := func(s selection, grant access.UserGrant) bool {
		return placeOf(grant).scope() == s.scope && s.hasUser(grant.UserID)
	}
	c.reads, c.checks = newMergedReads(client, query, selects), newMergedReads(client, query, selects)
	return c
}

func (c *UserGrantClient) forget() {
	c.directory.Forget()
	c.instance.Forget()
	c.owners.Forget()
	c.lists.Forget()
}

// UserGrantFilter selects user grants; empty fields select all.
type UserGrantFilter struct {
	ID        string
	UserID    string
	ProjectID string
	// OrgID is the organization that made the grant, not the user's.
	OrgID   string
	RoleKey string
	Active  *bool

	userIDs []string
}

// UserGrantList is the user grants that match a filter, by project, organization and login name.
type UserGrantList struct {
	Grants []access.UserGrant
	// Hidden counts those that the caller may not see.
	Hidden int
	// Unchecked counts the Grants that could not be searched for deleted roles, for want of the v1 API.
	Unchecked int
}

// List returns the matching user grants with their roles as tokens get them.
func (c *UserGrantClient) List(ctx context.Context, filter UserGrantFilter) (UserGrantList, error) {
	list, err := c.listWithTokenRoles(ctx, filter, filter.OrgID)
	slices.SortFunc(list.Grants, func(a, b access.UserGrant) int {
		return cmp.Or(strings.Compare(a.ProjectName, b.ProjectName), strings.Compare(a.ProjectID, b.ProjectID),
			strings.Compare(a.OrgName, b.OrgName), strings.Compare(a.LoginName, b.LoginName), strings.Compare(a.ID, b.ID))
	})
	return list, err
}

func placeOf(grant access.UserGrant) grantPlace { return grantPlace{grant.ProjectID, grant.OrgID} }

// ofUser reads afresh, and finds nothing only if there is nothing.
func (c *UserGrantClient) ofUser(ctx context.Context, place grantPlace, userID string) ([]access.UserGrant, error) {
	return c.rowsIn(ctx, c.reads, place, userID)
}

func (c *UserGrantClient) rowsIn(ctx context.Context, reads *mergedReads[access.UserGrant], place grantPlace,
	userID string) ([]access.UserGrant, error) {
	listed, err := reads.get(ctx, selection{place.scope(), userID})
	if err == nil && len(listed.Rows) == 0 && listed.Hidden > 0 {
		err = hiddenError("the user grants of project %s in organization %s", place.projectID, place.orgID)
	}
	return listed.Rows, err
}

func grantWithID(grants []access.UserGrant, id string) *access.UserGrant {
	return first(where(grants, func(grant access.UserGrant) bool { return grant.ID == id }))
}

// noneMatch goes by the count, which includes hidden grants.
func (c *UserGrantClient) noneMatch(filter UserGrantFilter) commit.Check {
	return func(ctx context.Context) (bool, error) {
		total, err := c.Count(ctx, filter)
		return total == 0 && err == nil, err
	}
}

// Count returns how many user grants match, hidden ones included, in one small request.
func (c *UserGrantClient) Count(ctx context.Context, filter UserGrantFilter) (int, error) {
	return c.query(filter).Count(ctx)
}

// query is the v2 list, whose rows lack deleted roles.
func (c *UserGrantClient) query(filter UserGrantFilter) share.Query[access.UserGrant] {
	if filter.UserID != "" {
		filter.userIDs = []string{filter.UserID}
	}
	state := authorizationpb.State_STATE_INACTIVE
	if filter.Active != nil && *filter.Active {
		state = authorizationpb.State_STATE_ACTIVE
	}
	type wire = authorizationpb.AuthorizationsSearchFilter
	wanted := filters[wire]{}.
		with(filter.ID != "", &wire{Filter: &authorizationpb.AuthorizationsSearchFilter_AuthorizationIds{
			AuthorizationIds: inIDs(filter.ID)}}).
		with(filter.userIDs != nil, &wire{Filter: &authorizationpb.AuthorizationsSearchFilter_InUserIds{
			InUserIds: inIDs(filter.userIDs...)}}).
		with(filter.ProjectID != "", &wire{Filter: &authorizationpb.AuthorizationsSearchFilter_ProjectId{
			ProjectId: isID(filter.ProjectID)}}).
		with(filter.OrgID != "", &wire{Filter: &authorizationpb.AuthorizationsSearchFilter_OrganizationId{
			OrganizationId: isID(filter.OrgID)}}).
		with(filter.RoleKey != "", &wire{Filter: &authorizationpb.AuthorizationsSearchFilter_RoleKey{
			RoleKey: &authorizationpb.RoleKeyQuery{Key: filter.RoleKey}}}).
		with(filter.Active != nil, &wire{Filter: &authorizationpb.AuthorizationsSearchFilter_State{
			State: &authorizationpb.StateQuery{State: state}}})
	return share.Query[access.UserGrant]{
		Pager:    c.client.pager,
		Identify: func(grant access.UserGrant) string { return grant.ID },
		Fetch: func(ctx context.Context, w share.Window) (share.Page[access.UserGrant], error) {
			reply, err := read[authorizationpb.ListAuthorizationsResponse](ctx, c.client, &authorizationpb.ListAuthorizationsRequest{
				Pagination: pagination(w), Filters: wanted,
				SortingColumn: authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_ID,
			})
			return pageOf(reply.GetAuthorizations(), reply.GetPagination().GetTotalResult(), c.fromWire), err
		},
	}
}

func (c *UserGrantClient) fromWire(grant *authorizationpb.Authorization) access.UserGrant {
	c.client.names.learn("user", grant.GetUser().GetId(), grant.GetUser().GetPreferredLoginName())
	c.client.names.learn("organization", grant.GetOrganization().GetId(), grant.GetOrganization().GetName())
	c.client.Projects.noteOwner(grant.GetProject().GetId(), grant.GetProject().GetOrganizationId())
	keys := make([]string, len(grant.GetRoles()))
	for i, role := range grant.GetRoles() {
		keys[i] = role.GetKey()
	}
	return access.UserGrant{
		ID:           grant.GetId(),
		UserID:       grant.GetUser().GetId(),
		LoginName:    grant.GetUser().GetPreferredLoginName(),
		UserOrgID:    grant.GetUser().GetOrganizationId(),
		ProjectID:    grant.GetProject().GetId(),
		ProjectName:  grant.GetProject().GetName(),
		ProjectOrgID: grant.GetProject().GetOrganizationId(),
		OrgID:        grant.GetOrganization().GetId(),
		OrgName:      grant.GetOrganization().GetName(),
		RoleKeys:     access.Roles(keys...),
		Active:       grant.GetState() == authorizationpb.State_STATE_ACTIVE,
		CreatedAt:    grant.GetCreationDate().AsTime(),
		ChangedAt:    grant.GetChangeDate().AsTime(),
	}
}

// Matching is the v2 list of a project's grants in an organization or with a role, read once.
func (c *UserGrantClient) Matching(ctx context.Context, filter UserGrantFilter) (share.Listing[access.UserGrant], error) {
	return c.lists.Get(ctx, [3]string{filter.ProjectID, filter.OrgID, filter.RoleKey}, c.query(filter).All)
}
