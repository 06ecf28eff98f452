package client

import (
	"context"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// Resolve maps each key, a user ID or a login name in any letter case, to its user. Keys that match
// nobody are left out. Of a user whom the caller may not see, only the ID is filled in.
// orgHint, which may be empty, is the organization that most of the users belong to.
func (c *UserClient) Resolve(ctx context.Context, keys []string, orgHint string) (map[string]access.User, error) {
	return c.resolve(ctx, userSearch{keys: keys, orgHint: orgHint, withHidden: true})
}

// ResolveVisible is Resolve for IDs and keys. It leaves out hidden users, each of whom would cost a request.
func (c *UserClient) ResolveVisible(ctx context.Context, ids, keys []string) (map[string]access.User, error) {
	return c.resolve(ctx, userSearch{ids: ids, keys: keys})
}

// userSearch is a search for the users behind IDs, and behind keys that may be IDs or login names.
type userSearch struct {
	ids, keys  []string
	orgHint    string
	withHidden bool
}

func (c *UserClient) resolve(ctx context.Context, search userSearch) (map[string]access.User, error) {
	found := map[string]access.User{}
	// missing leaves out the keys that are found, and those that cannot name anyone.
	missing := func(keys []string) []string {
		return slices.DeleteFunc(slices.Clone(keys), func(key string) bool {
			return found[key].ID != "" || key == "" || utf8.RuneCountInString(key) > access.MaxTextLength
		})
	}
	all := slices.Concat(search.ids, search.keys)
	for _, key := range all {
		if user, known := c.resolved.Load(key); known {
			found[key] = user.(access.User)
		}
	}
	if len(missing(all)) == 0 {
		return found, nil
	}
	// Many small sets are served by one list of everyone.
	everyone, err := c.directory.Index(ctx, c.sharedList("", missing(all)[0]))
	if err != nil {
		return nil, err
	}
	for _, key := range missing(all) {
		matchUsers([]string{key}, everyone.Rows[idKey(key)], found)
	}
	for _, key := range missing(search.keys) {
		matchUsers([]string{key}, everyone.Rows[loginKey(key)], found)
	}
	if len(missing(all)) == 0 {
		return found, nil
	}
	byID, err := c.reads.Get(ctx, struct{}{}, missing(all)...)
	if err != nil {
		return nil, err
	}
	matchUsers(missing(all), byID.Rows, found)

	// A search by login name is slow on the server, and an OR of many is slower still: lists are cheaper.
	listedAll := false
	for _, orgID := range slices.Compact([]string{search.orgHint, ""}) {
		users, listed, err := c.listIfCheaper(ctx, orgID, len(missing(search.keys)))
		if err != nil {
			return nil, err
		}
		matchUsers(missing(search.keys), users, found)
		listedAll = listed && orgID == ""
	}

	const parallelLookups = 8
	var mu sync.Mutex
	lookups, lookupCtx := errgroup.WithContext(ctx)
	lookups.SetLimit(parallelLookups)
	for _, key := range missing(search.keys) {
		lookups.Go(func() error {
			user, err := c.lookUp(lookupCtx, key, !listedAll, search.withHidden)
			if user != nil {
				mu.Lock()
				defer mu.Unlock()
				found[key] = *user
			}
			return err
		})
	}
	err = lookups.Wait()
	for key, user := range found {
		c.resolved.Store(key, user)
	}
	return found, err
}

// matchUsers adds to found the keys that name one of users.
func matchUsers(keys []string, users []access.User, found map[string]access.User) {
	var index access.UserIndex
	byID := make(map[string]access.User, len(users))
	for _, user := range users {
		index.Add(user.ID, user.LoginNames...)
		byID[user.ID] = user
	}
	for _, key := range keys {
		if id := index.Find(key); id != "" {
			found[key] = byID[id]
		}
	}
}

// listIfCheaper reads an organization's users, or everyone, if that takes fewer requests than so many look-ups.
func (c *UserClient) listIfCheaper(ctx context.Context, orgID string, lookups int) (users []access.User,
	listed bool, err error) {
	if lookups < share.LookupsPerPage {
		return nil, false, nil
	}
	everyone := c.query(UserFilter{OrgID: orgID})
	total, err := everyone.Count(ctx)
	if err != nil || total > lookups*c.client.pager.Size() {
		return nil, false, err
	}
	users, _, err = everyone.RowsAndHidden(ctx)
	return users, true, err
}

// lookUp asks for one key: as a login name if byName, and as the ID of a hidden user if withHidden.
func (c *UserClient) lookUp(ctx context.Context, key string, byName, withHidden bool) (*access.User, error) {
	if byName {
		if users, err := c.Named(ctx, UserFilter{LoginName: key}); err != nil || len(users) == 1 {
			return first(users), err
		}
	}
	if !withHidden || strings.Contains(key, "@") {
		return nil, nil
	}
	user, err := c.Find(ctx, key)
	if IsDenied(err) {
		return &access.User{ID: key}, nil
	}
	return user, err
}
