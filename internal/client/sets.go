package client

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
)

// SetChange is a reviewed change to an exclusively owned set.
type SetChange struct {
	// Shown is the set as the plan saw it, and Wanted as the plan promised it.
	Shown, Wanted access.Holdings
	// Adopt takes over a set that was not managed before, and fails if anyone would lose a role.
	Adopt bool
	// AllowLockOut permits what access.LockOuts objects to.
	AllowLockOut bool
	// Filter is for user grants. Shown and Wanted have only the roles that it covers.
	Filter access.RoleFilter
	// LeftoverIDs are the grants that earlier changes found to be leftovers.
	LeftoverIDs []string
}

// assigned returns the entries that the change adds or alters.
func (c SetChange) assigned() access.Holdings {
	assigned := access.Holdings{}
	for userID, want := range c.Wanted {
		if shown, listed := c.Shown[userID]; !listed || !shown.Same(want) {
			assigned[userID] = want
		}
	}
	return assigned
}

// SetResult is what a SetChange left undone. An error beside it means that nothing was written.
type SetResult struct {
	// Failed holds an error for each user ID whose entry did not come out as wanted.
	Failed map[string]error
	// Unplanned holds the entries that changed after the plan and were left alone.
	Unplanned access.Holdings
	// LeftoverIDs are the grants that turned out to stay listed although they are deleted.
	LeftoverIDs []string
	// TakenOver counts the entries that an adoption found.
	TakenOver int
}

// WouldRevokeError refuses to adopt a set. Lost holds what each user would lose.
type WouldRevokeError struct{ Lost access.Holdings }

func (e *WouldRevokeError) Error() string {
	return fmt.Sprintf("%s would lose roles", access.Count(len(e.Lost), "user"))
}

func (r *SetResult) prepare(change SetChange, current access.Holdings) (steps []access.Step, err error) {
	if change.Adopt {
		if lost := current.LostTo(change.Wanted); len(lost) > 0 {
			return nil, &WouldRevokeError{Lost: lost}
		}
		r.TakenOver = len(current)
	}
	r.Failed = map[string]error{}
	steps, r.Unplanned = access.Reconcile(change.Shown, change.Wanted, current)
	return steps, nil
}

// run takes first the steps that only give, then those that give and take, and then those that only take.
func (r *SetResult) run(ctx context.Context, c *Client, set string, steps []access.Step,
	take func(context.Context, access.Step) (leftoverIDs []string, err error)) {
	phaseOf := func(s access.Step) int {
		return slices.Index([]bool{!s.Revokes(), len(s.Gained()) > 0, true}, true)
	}
	var mu sync.Mutex
	for phase := range 3 {
		due := where(steps, func(s access.Step) bool { return phaseOf(s) == phase })
		errs := commit.Each(ctx, c.writer, set, due, func(ctx context.Context, s access.Step) error {
			ids, err := take(ctx, s)
			mu.Lock()
			defer mu.Unlock()
			r.LeftoverIDs = append(r.LeftoverIDs, ids...)
			return err
		})
		for i, err := range errs {
			r.note(due[i], err)
		}
	}
}

// note keeps the first failure of an entry.
func (r *SetResult) note(s access.Step, err error) {
	if err != nil && r.Failed[s.UserID] == nil {
		r.Failed[s.UserID] = err
	}
}
