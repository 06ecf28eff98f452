package client

import (
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// SetChange is a reviewed change to an exclusively owned set.
type SetChange struct {
	// Shown is the set as the plan saw it, and Wanted as the plan promised it.
	Shown, Wanted access.Holdings
	// Adopt takes over a set that was not managed before, and fails if anyone would lose a role.
	Adopt bool
	// AllowLockOut permits what access.LockOuts objects to.
	AllowLockOut bool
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

// SetResult is what a SetChange left undone.
type SetResult struct {
	// Failed holds an error for each user ID whose entry did not come out as wanted.
	Failed map[string]error
	// Unplanned holds the entries that changed after the plan and were left alone.
	Unplanned access.Holdings
	// LeftoverIDs are the grants that turned out to stay listed although they are deleted.
	LeftoverIDs []string
	// TakenOver counts the entries that an adoption found.
	TakenOver int
	// Warnings may hold nil.
	Warnings []*access.Problem
}

// WouldRevokeError refuses to adopt a set.
type WouldRevokeError struct {
	// Lost holds what each user would lose.
	Lost access.Holdings
}

func (e *WouldRevokeError) Error() string {
	return fmt.Sprintf("%s would lose roles", access.Count(len(e.Lost), "user"))
}

func (r *SetResult) prepare(change SetChange, current access.Holdings) ([]access.Step, error) {
	if lost := current.LostTo(change.Wanted); change.Adopt && len(lost) > 0 {
		return nil, &WouldRevokeError{Lost: lost}
	}
	if change.Adopt {
		r.TakenOver = len(current)
	}
	steps, unplanned := access.Reconcile(change.Shown, change.Wanted, current)
	r.Failed, r.Unplanned = map[string]error{}, unplanned
	return steps, nil
}

func (r *SetResult) note(userID string, err error) {
	if err != nil {
		r.Failed[userID] = err
	}
}

// addBeforeRemoving sorts steps into those that only give, those that give and take, and those that only take.
func addBeforeRemoving(steps []access.Step) (phases [3][]access.Step) {
	for _, step := range steps {
		phase := 2
		if !step.Revokes() {
			phase = 0
		} else if len(step.Gained()) > 0 {
			phase = 1
		}
		phases[phase] = append(phases[phase], step)
	}
	return phases
}
