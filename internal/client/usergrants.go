package client

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// UserGrantClient reads and writes user grants.
type UserGrantClient struct {
	client    *Client
	directory share.Directory[access.UserGrant]
	lists     share.Memo[[3]string, listing[access.UserGrant]]
	// checks are the reads that wait for writes to become visible.
	reads, checks *mergedReads[access.UserGrant]
	watermarks    watermarks
	// noV1Search holds the organizations in which the v1 search cannot be used.
	noV1Search sync.Map
}

func newUserGrantClient(client *Client) *UserGrantClient {
	c := &UserGrantClient{client: client}
	c.directory.KeysOf = userGrantKeys
	query := func(wide cover) query[access.UserGrant] {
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
	listed, err := c.reads.get(ctx, selection{place.scope(), []string{userID}})
	grants := listed.rows
	if err == nil && len(grants) == 0 && listed.hidden > 0 {
		err = hiddenGrants(place)
	}
	return grants, err
}

func hiddenGrants(place grantPlace) error {
	return hiddenError("the user grants of project %s in organization %s", place.projectID, place.orgID)
}

// Count returns how many user grants match, hidden ones included, in one small request.
func (c *UserGrantClient) Count(ctx context.Context, filter UserGrantFilter) (int, error) {
	return c.query(filter).count(ctx)
}

// query is the v2 list, whose rows lack deleted roles.
func (c *UserGrantClient) query(filter UserGrantFilter) query[access.UserGrant] {
	filters := filter.toWire()
	return query[access.UserGrant]{
		client:   c.client,
		identify: func(grant access.UserGrant) string { return grant.ID },
		fetch: func(ctx context.Context, w window) (page[access.UserGrant], error) {
			reply, err := read[authorizationpb.ListAuthorizationsResponse](ctx, c.client,
				&authorizationpb.ListAuthorizationsRequest{
					Pagination: w.pagination(), Filters: filters,
					SortingColumn: authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_ID,
				})
			return pageOf(reply.GetAuthorizations(), reply.GetPagination().GetTotalResult(), c.fromWire), err
		},
	}
}

func (f UserGrantFilter) toWire() []*authorizationpb.AuthorizationsSearchFilter {
	type wire = authorizationpb.AuthorizationsSearchFilter
	var filters []*wire
	if f.UserID != "" {
		f.userIDs = []string{f.UserID}
	}
	if f.ID != "" {
		filters = append(filters,
			&wire{
				Filter: &authorizationpb.AuthorizationsSearchFilter_AuthorizationIds{
					AuthorizationIds: &filterpb.InIDsFilter{Ids: []string{f.ID}},
				},
			})
	}
	if f.userIDs != nil {
		filters = append(filters,
			&wire{
				Filter: &authorizationpb.AuthorizationsSearchFilter_InUserIds{InUserIds: &filterpb.InIDsFilter{Ids: f.userIDs}},
			})
	}
	if f.ProjectID != "" {
		filters = append(filters,
			&wire{
				Filter: &authorizationpb.AuthorizationsSearchFilter_ProjectId{ProjectId: &filterpb.IDFilter{Id: f.ProjectID}},
			})
	}
	if f.OrgID != "" {
		filters = append(filters,
			&wire{
				Filter: &authorizationpb.AuthorizationsSearchFilter_OrganizationId{
					OrganizationId: &filterpb.IDFilter{Id: f.OrgID},
				},
			})
	}
	if f.RoleKey != "" {
		filters = append(filters,
			&wire{
				Filter: &authorizationpb.AuthorizationsSearchFilter_RoleKey{
					RoleKey: &authorizationpb.RoleKeyQuery{Key: f.RoleKey},
				},
			})
	}
	if f.Active != nil {
		state := authorizationpb.State_STATE_INACTIVE
		if *f.Active {
			state = authorizationpb.State_STATE_ACTIVE
		}
		filters = append(filters,
			&wire{Filter: &authorizationpb.AuthorizationsSearchFilter_State{State: &authorizationpb.StateQuery{State: state}}})
	}
	return filters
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

func (c *UserGrantClient) matching(ctx context.Context, filter UserGrantFilter) (listing[access.UserGrant], error) {
	return c.lists.Get(ctx, [3]string{filter.ProjectID, filter.OrgID, filter.RoleKey}, c.query(filter).all)
}
