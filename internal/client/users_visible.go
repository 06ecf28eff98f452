package client

import (
	"context"
	"slices"
	"unicode/utf8"

	"terraform-provider-zitadelrbac/internal/access"
)

// VisibleUsers returns the users whom the caller may see among those with one of the IDs or keys. A key is an ID or
// a login name. Unlike ResolveUsers it does not ask why a user is missing, so its requests do not grow with hidden users.
func (c *Client) VisibleUsers(ctx context.Context, ids, keys []string) ([]access.User, error) {
	unusable := func(key string) bool { return key == "" || utf8.RuneCountInString(key) > access.MaxTextLength }
	byID, err := c.fetchUsers(ctx, struct{}{}, slices.DeleteFunc(slices.Concat(ids, keys), unusable))
	if err != nil {
		return nil, err
	}
	r := &resolver{client: c, pending: slices.DeleteFunc(slices.Clone(keys), unusable), found: map[string]access.User{}}
	r.match(byID.rows)
	listed, err := r.matchInList(ctx, "")
	if err != nil {
		return nil, err
	}
	users := byID.rows
	for _, user := range r.found {
		users = append(users, user)
	}
	if listed {
		return users, nil
	}
	for _, name := range r.pending {
		named, err := c.ListUsers(ctx, UserFilter{LoginName: name})
		if err != nil {
			return nil, err
		}
		users = append(users, named...)
	}
	return users, nil
}
