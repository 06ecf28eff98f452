package client

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// A deleted role can stay in tokens while the v2 list hides it. Only the deprecated v1 search
// shows a grant's keys as tokens get them, so it is laid over the v2 list where it can be used.

const v1SearchPath = "/management/v1/users/grants/_search"

// v1Search selects the user grants made in one organization.
type v1Search struct {
	orgID, projectID string
	// userIDs is nil for all users.
	userIDs []string
	// withGranted adds those that other organizations made on its projects.
	withGranted bool
}

// v1Grant is a row of the v1 search.
type v1Grant struct {
	ID        string
	RoleKeys  []string
	OrgDomain string

	UserID, PreferredLoginName, State string
	UserOrgID                         string `json:"grantedOrgId"`
	Details                           struct{ CreationDate, ChangeDate time.Time }
}

// tokenRoles is by grant ID.
type tokenRoles map[string]v1Grant

// listWithTokenRoles reads both lists, at the same time if it knows where most grants are likely to be.
func (c *UserGrantClient) listWithTokenRoles(ctx context.Context, filter UserGrantFilter,
	likelyOrgID string) (UserGrantList, error) {
	var listed share.Listing[access.UserGrant]
	var known tokenRoles
	both, bothCtx := errgroup.WithContext(ctx)
	both.Go(func() (err error) {
		listed, err = c.query(filter).All(bothCtx)
		return err
	})
	if likelyOrgID != "" && filter.ID == "" && filter.RoleKey == "" && filter.Active == nil {
		both.Go(func() (err error) {
			search := v1Search{orgID: likelyOrgID, projectID: filter.ProjectID}
			if filter.UserID != "" {
				search.userIDs = []string{filter.UserID}
			}
			known, err = c.searchV1(bothCtx, search)
			return err
		})
	}
	if err := both.Wait(); err != nil {
		return UserGrantList{}, err
	}
	unchecked, err := c.addTokenRoles(ctx, listed.Rows, known)
	return UserGrantList{Grants: listed.Rows, Hidden: listed.Hidden, Unchecked: unchecked}, err
}

// addTokenRoles adds deleted roles to grants, searching ever more narrowly for those not yet
// known. It returns how many it could not check.
func (c *UserGrantClient) addTokenRoles(ctx context.Context, grants []access.UserGrant,
	known tokenRoles) (unchecked int, err error) {
	if known == nil {
		known = tokenRoles{}
	}
	// The pages of a search can miss rows, which a search of one page does not.
	for _, plan := range []func([]access.UserGrant) []v1Search{searchesByOwner, searchesByUsers(c.client.pager.Size()), searchesByUsers(1)} {
		unknown := where(grants, func(grant access.UserGrant) bool { return known[grant.ID].ID == "" })
		if err := c.searchV1All(ctx, plan(unknown), known); err != nil {
			return 0, err
		}
	}
	for i := range grants {
		v1, checked := known[grants[i].ID]
		if !checked {
			unchecked++
			continue
		}
		keys := access.Roles(v1.RoleKeys...)
		grants[i].DeletedRoleKeys, grants[i].RoleKeys, grants[i].OrgDomain = keys.Minus(grants[i].RoleKeys), keys, v1.OrgDomain
	}
	return unchecked, nil
}

// searchesByOwner finds the grants of several organizations at once, through the owner of their projects.
func searchesByOwner(grants []access.UserGrant) (searches []v1Search) {
	for owner, group := range groupBy(grants, func(grant access.UserGrant) string { return grant.ProjectOrgID }) {
		if len(group) > 2 && slices.ContainsFunc(group, func(grant access.UserGrant) bool { return grant.OrgID != group[0].OrgID }) {
			searches = append(searches, v1Search{orgID: owner, projectID: onlyProject(group), withGranted: true})
		}
	}
	return searches
}

// searchesByUsers finds the grants of each organization for so many users at a time.
func searchesByUsers(atOnce int) func([]access.UserGrant) []v1Search {
	return func(grants []access.UserGrant) (searches []v1Search) {
		for orgID, group := range groupBy(grants, func(grant access.UserGrant) string { return grant.OrgID }) {
			projectID := onlyProject(group)
			for userIDs := range slices.Chunk(slices.Sorted(maps.Keys(access.ByUser(group))), atOnce) {
				searches = append(searches, v1Search{orgID: orgID, projectID: projectID, userIDs: userIDs})
			}
		}
		return searches
	}
}

func groupBy(grants []access.UserGrant, keyOf func(access.UserGrant) string) map[string][]access.UserGrant {
	groups := map[string][]access.UserGrant{}
	for _, grant := range grants {
		groups[keyOf(grant)] = append(groups[keyOf(grant)], grant)
	}
	return groups
}

// onlyProject returns "" if the grants are on several.
func onlyProject(grants []access.UserGrant) string {
	if slices.ContainsFunc(grants, func(grant access.UserGrant) bool { return grant.ProjectID != grants[0].ProjectID }) {
		return ""
	}
	return grants[0].ProjectID
}

func (c *UserGrantClient) searchV1All(ctx context.Context, searches []v1Search, into tokenRoles) error {
	const parallelSearches = 4
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelSearches)
	for _, search := range searches {
		group.Go(func() error {
			found, err := c.searchV1(ctx, search)
			mu.Lock()
			defer mu.Unlock()
			maps.Copy(into, found)
			return err
		})
	}
	return group.Wait()
}

// searchV1 finds nothing, without an error, where the search is gone or forbidden.
func (c *UserGrantClient) searchV1(ctx context.Context, search v1Search) (tokenRoles, error) {
	if _, unusable := c.noV1Search.Load(search.orgID); unusable {
		return nil, nil
	}
	queries := []object{}
	if search.projectID != "" {
		queries = append(queries, object{"projectIdQuery": object{"projectId": search.projectID}})
	}
	if search.userIDs != nil {
		queries = append(queries, object{"inUserIdsQuery": object{"inUserIds": search.userIDs}})
	}
	if search.withGranted {
		queries = append(queries, object{"withGrantedQuery": object{"withGranted": true}})
	}
	rows, err := share.Query[v1Grant]{
		Pager: c.client.pager,
		Fetch: v1Pages[v1Grant](c.client, "v1 user grant search", search.orgID, v1SearchPath, queries),
	}.InAnyOrder(ctx)
	if lacksV1(err) {
		c.noV1Search.Store(search.orgID, true)
		return nil, nil
	}
	found := make(tokenRoles, len(rows))
	for _, r := range rows {
		found[r.ID] = r
	}
	return found, err
}

// listQuickly is listWithTokenRoles from the v1 search alone, which is many times as fast as the v2 list. That search
// has no order and checks no rights on rows, so it counts only if it finds as many grants as v2 counts, and the caller
// may see one of those. Its grants lack DeletedRoleKeys.
func (c *UserGrantClient) listQuickly(ctx context.Context, filter UserGrantFilter, likelyOrgID string) (UserGrantList, error) {
	if filter.ProjectID == "" || likelyOrgID == "" {
		return c.listWithTokenRoles(ctx, filter, likelyOrgID)
	}
	var sample share.Page[access.UserGrant]
	var known tokenRoles
	both, bothCtx := errgroup.WithContext(ctx)
	both.Go(func() (err error) {
		sample, err = c.query(filter).Fetch(bothCtx, share.Window{Limit: 1})
		return err
	})
	both.Go(func() (err error) {
		known, err = c.searchV1(bothCtx, v1Search{orgID: likelyOrgID, projectID: filter.ProjectID})
		return err
	})
	if err := both.Wait(); err != nil {
		return UserGrantList{}, err
	}
	if len(sample.Rows) == 0 || len(known) != sample.Total || known[sample.Rows[0].ID].ID == "" {
		listed, err := c.query(filter).All(ctx)
		if err != nil {
			return UserGrantList{}, err
		}
		unchecked, err := c.addTokenRoles(ctx, listed.Rows, known)
		return UserGrantList{Grants: listed.Rows, Hidden: listed.Hidden, Unchecked: unchecked}, err
	}
	grants := make([]access.UserGrant, 0, len(known))
	for _, row := range known {
		c.client.names.learn("user", row.UserID, row.PreferredLoginName)
		grants = append(grants, row.like(sample.Rows[0]))
	}
	return UserGrantList{Grants: grants}, nil
}

// like returns the grant, given another of the same project and organization.
func (g v1Grant) like(other access.UserGrant) access.UserGrant {
	other.ID, other.UserID, other.LoginName, other.UserOrgID = g.ID, g.UserID, g.PreferredLoginName, g.UserOrgID
	other.RoleKeys, other.Active = access.Roles(g.RoleKeys...), g.State == "USER_GRANT_STATE_ACTIVE"
	other.CreatedAt, other.ChangedAt, other.OrgDomain = g.Details.CreationDate, g.Details.ChangeDate, g.OrgDomain
	return other
}
