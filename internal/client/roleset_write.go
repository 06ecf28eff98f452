package client

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// RoleSetChange is a reviewed change to all roles of a project. Its maps are by key.
type RoleSetChange struct {
	Shown, Wanted map[string]access.Role
	// Adopt takes over roles that were not managed before, and fails if any is not wanted.
	Adopt bool
}

// RoleSetResult is what a RoleSetChange left undone.
type RoleSetResult struct {
	// Failed holds an error for each key that did not come out as wanted.
	Failed map[string]error
	// Unplanned are roles that appeared after the plan and were left alone.
	Unplanned access.RoleSet
}

// WouldDeleteError refuses to adopt a project's roles.
type WouldDeleteError struct{ Keys access.RoleSet }

func (e *WouldDeleteError) Error() string { return "these roles would be deleted: " + e.Keys.String() }

// ChangeSet carries out a reviewed change to all roles of a project.
// An error means that nothing was written; roles that failed are in the result.
func (c *RoleClient) ChangeSet(ctx context.Context, projectID string, change RoleSetChange) (RoleSetResult, error) {
	current, err := c.List(ctx, projectID)
	if err != nil {
		return RoleSetResult{}, err
	}
	wantedKeys, shownKeys := access.Roles(slices.Collect(maps.Keys(change.Wanted))...),
		access.Roles(slices.Collect(maps.Keys(change.Shown))...)
	unwanted := access.KeysOf(current).Minus(wantedKeys)
	if change.Adopt && len(unwanted) > 0 {
		return RoleSetResult{}, &WouldDeleteError{Keys: unwanted}
	}
	result := RoleSetResult{Failed: map[string]error{}, Unplanned: unwanted.Minus(shownKeys)}

	var mu sync.Mutex
	var outage outage
	progress := c.client.newProgress("the roles of project "+projectID, len(wantedKeys)+len(unwanted.Intersect(shownKeys)))
	each := func(keys []string, work func(key string) error) {
		share.InParallel(keys, parallelWrites, func(key string) {
			defer progress.advance(ctx)
			if err := outage.unlessSeen(func() error { return work(key) }); err != nil {
				mu.Lock()
				defer mu.Unlock()
				result.Failed[key] = err
			}
		})
	}
	remove := func(key string) error { return c.Delete(ctx, projectID, key) }
	// Keys are unique ignoring case, so one that is only respelled has to make room first.
	respelled := slices.DeleteFunc(unwanted.Intersect(shownKeys), func(old string) bool {
		return !slices.ContainsFunc(wantedKeys, func(key string) bool { return strings.EqualFold(key, old) })
	})
	each(respelled, remove)
	each(wantedKeys, func(key string) error {
		switch wanted, existing := change.Wanted[key], roleWithKey(current, key); {
		case existing == nil:
			_, err := c.Create(ctx, wanted)
			return err
		case *existing != wanted:
			return c.Update(ctx, wanted)
		}
		return nil
	})
	each(unwanted.Intersect(shownKeys).Minus(respelled), remove)
	return result, nil
}
