package client

import (
	"context"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"terraform-provider-zitadelrbac/internal/access"
)

// resolver finds the users behind keys, each of which is a user ID or a login name.
type resolver struct {
	client  *Client
	pending []string
	found   map[string]access.User
}

// ResolveUsers maps each key, a user ID or a login name in any letter case, to its user. Keys that match
// nobody are left out. Of a user whom the caller may not see, only the ID is filled in.
// orgHint, which may be empty, is the organization that most of the users belong to.
func (c *Client) ResolveUsers(ctx context.Context, keys []string, orgHint string) (map[string]access.User, error) {
	r := &resolver{client: c, found: make(map[string]access.User, len(keys))}
	for _, key := range keys {
		if user, known := c.resolved.Load(key); known {
			r.found[key] = user.(access.User)
		} else if length := utf8.RuneCountInString(key); length > 0 && length <= access.MaxTextLength {
			r.pending = append(r.pending, key)
		}
	}
	if len(r.pending) == 0 {
		return r.found, nil
	}
	byID, err := c.userReads.get(ctx, struct{}{}, r.pending...)
	if err != nil {
		return nil, err
	}
	r.match(byID.rows)
	// A search by login name is slow on the server, and an OR of many is slower still: lists are cheaper.
	listedAll := false
	for _, orgID := range slices.Compact([]string{orgHint, ""}) {
		listed, err := r.matchInList(ctx, orgID)
		if err != nil {
			return nil, err
		}
		listedAll = listed && orgID == ""
	}
	err = r.askOneByOne(ctx, !listedAll)
	for key, user := range r.found {
		c.resolved.Store(key, user)
	}
	return r.found, err
}

func (r *resolver) match(users []access.User) {
	index := make(map[string]access.User, 2*len(users))
	for _, user := range users {
		for _, key := range userKeys(user) {
			index[key] = user
		}
	}
	r.pending = slices.DeleteFunc(r.pending, func(key string) bool {
		user, found := index[idKey(key)]
		if !found {
			user, found = index[loginKey(key)]
		}
		if found {
			r.found[key] = user
		}
		return found
	})
}

// matchInList reads an organization's users, or everyone, if that beats asking one by one.
func (r *resolver) matchInList(ctx context.Context, orgID string) (listed bool, err error) {
	if len(r.pending) < lookupsPerPage {
		return false, nil
	}
	everyone := r.client.userQuery(UserFilter{OrgID: orgID})
	total, err := everyone.count(ctx)
	if err != nil || r.client.pagesFor(total) > len(r.pending) {
		return false, err
	}
	users, err := everyone.all(ctx)
	r.match(users.rows)
	return true, err
}

func (r *resolver) askOneByOne(ctx context.Context, byName bool) error {
	const parallelLookups = 8
	var mu sync.Mutex
	var failure error
	inParallel(r.pending, parallelLookups, func(key string) {
		mu.Lock()
		failed := failure != nil
		mu.Unlock()
		if failed {
			return
		}
		user, err := r.ask(ctx, key, byName)
		mu.Lock()
		defer mu.Unlock()
		if err != nil {
			failure = err
		} else if user != nil {
			r.found[key] = *user
		}
	})
	return failure
}

func (r *resolver) ask(ctx context.Context, key string, byName bool) (*access.User, error) {
	if byName {
		if users, err := r.client.Users(ctx, UserFilter{LoginName: key}); err != nil || len(users) == 1 {
			return first(users), err
		}
	}
	if strings.Contains(key, "@") {
		return nil, nil
	}
	user, err := r.client.fetchUser(ctx, key)
	if Is(err, Denied) {
		return &access.User{ID: key}, nil
	}
	return user, err
}
