package client

import (
	"context"
	"encoding/json"
	"maps"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// A deleted role can stay in tokens while the v2 list hides it. Only the deprecated v1 search
// shows a grant's keys as tokens get them, so it is laid over the v2 list where it can be used.

const v1SearchPath = "/management/v1/users/grants/_search"

// v1Search selects the user grants made in one organization.
type v1Search struct {
	orgID, projectID, userID string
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
	var listed listing[access.UserGrant]
	var known tokenRoles
	both, bothCtx := errgroup.WithContext(ctx)
	both.Go(func() (err error) {
		listed, err = c.query(filter).all(bothCtx)
		return err
	})
	if likelyOrgID != "" && filter.ID == "" && filter.RoleKey == "" && filter.Active == nil {
		both.Go(func() (err error) {
			known, err = c.searchV1(bothCtx, v1Search{orgID: likelyOrgID, projectID: filter.ProjectID, userID: filter.UserID})
			return err
		})
	}
	if err := both.Wait(); err != nil {
		return UserGrantList{}, err
	}
	unchecked, err := c.addTokenRoles(ctx, listed.rows, known)
	return UserGrantList{Grants: listed.rows, Hidden: listed.hidden, Unchecked: unchecked}, err
}

// addTokenRoles adds deleted roles to grants, searching ever more narrowly for those not yet
// known. It returns how many it could not check.
func (c *UserGrantClient) addTokenRoles(ctx context.Context, grants []access.UserGrant,
	known tokenRoles) (unchecked int, err error) {
	if known == nil {
		known = tokenRoles{}
	}
	for _, searchFor := range []func(access.UserGrant) v1Search{
		func(g access.UserGrant) v1Search { return v1Search{orgID: g.ProjectOrgID, withGranted: true} },
		func(g access.UserGrant) v1Search { return v1Search{orgID: g.OrgID} },
		func(g access.UserGrant) v1Search { return v1Search{orgID: g.OrgID, userID: g.UserID} },
	} {
		if err := c.searchV1All(ctx, planSearches(grants, known, searchFor), known); err != nil {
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

// planSearches groups the grants that are not yet known by the search that would find them,
// and keeps the searches that are worth more than narrower ones.
func planSearches(grants []access.UserGrant, known tokenRoles, searchFor func(access.UserGrant) v1Search) []v1Search {
	groups := map[v1Search][]access.UserGrant{}
	for _, grant := range grants {
		if _, found := known[grant.ID]; !found {
			groups[searchFor(grant)] = append(groups[searchFor(grant)], grant)
		}
	}
	var searches []v1Search
	for search, group := range groups {
		oneOrg, oneProject := true, true
		for _, grant := range group {
			oneOrg, oneProject = oneOrg && grant.OrgID == group[0].OrgID, oneProject && grant.ProjectID == group[0].ProjectID
		}
		if oneProject {
			search.projectID = group[0].ProjectID
		}
		if search.userID != "" || (len(group) > 2 && (!search.withGranted || !oneOrg)) {
			searches = append(searches, search)
		}
	}
	return searches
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
	type object = map[string]any
	queries := []object{}
	if search.projectID != "" {
		queries = append(queries, object{"projectIdQuery": object{"projectId": search.projectID}})
	}
	if search.userID != "" {
		queries = append(queries, object{"userIdQuery": object{"userId": search.userID}})
	}
	if search.withGranted {
		queries = append(queries, object{"withGrantedQuery": object{"withGranted": true}})
	}
	rows, err := query[v1Grant]{
		client: c.client,
		fetch: func(ctx context.Context, w window) (page[v1Grant], error) {
			var reply struct {
				Details struct{ TotalResult json.Number }
				Result  []v1Grant
			}
			request := object{"queries": queries, "query": object{"offset": w.offset, "limit": w.limit, "asc": true}}
			err := c.client.transport.JSON(ctx, "v1 user grant search", search.orgID, v1SearchPath, request, &reply)
			total, _ := reply.Details.TotalResult.Int64() // Left out when zero.
			return page[v1Grant]{reply.Result, int(total)}, err
		},
	}.inAnyOrder(ctx)
	if transport.Is(err, transport.Denied, transport.NotFound, transport.Refused, transport.ServiceMissing,
		transport.NotZitadel, transport.Redirected) {
		c.noV1Search.Store(search.orgID, true)
		return nil, nil
	}
	found := make(tokenRoles, len(rows))
	for _, r := range rows {
		found[r.ID] = r
	}
	return found, err
}
