package client

import (
	"context"
	"errors"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// LockOuts says in which ways changing a scope's members from before to after locks someone out.
func (c *MemberClient) LockOuts(ctx context.Context, scope access.Scope, before, after access.Holdings) ([]string, error) {
	if len(before.LostTo(after)) == 0 {
		return nil, nil
	}
	caller, owner, err := c.callerAndOwner(ctx, scope)
	if err != nil {
		return nil, err
	}
	return access.LockOuts(scope, owner, before, after, caller), nil
}

// NeededByCaller reports whether the caller could not create a membership again once it has deleted it.
func (c *MemberClient) NeededByCaller(ctx context.Context, scope access.Scope, userID string) (bool, error) {
	caller, owner, err := c.callerAndOwner(ctx, scope)
	return err == nil && caller.User.ID == userID && caller.LockedOut(scope, owner, caller.RolesIn(scope), nil), err
}

func (c *MemberClient) callerAndOwner(ctx context.Context, scope access.Scope) (caller access.Caller, owner string, err error) {
	caller, err = c.client.Caller(ctx)
	if err == nil && scope.ProjectID != "" {
		owner, err = c.client.Projects.Owner(ctx, scope.ProjectID)
	}
	return caller, owner, err
}

// LockOutRefusal is the problem with a change that has lock-outs.
func LockOutRefusal(lockOuts []string) *access.Problem {
	return access.Problemf("members", "This change locks someone out",
		"%s Keep the role, or set allow_lock_out = true if this is meant.", strings.Join(lockOuts, " "))
}

// ChangeSet carries out a reviewed change to all members of a scope.
// An error means that nothing was written; entries that failed are in the result.
func (c *MemberClient) ChangeSet(ctx context.Context, scope access.Scope, change SetChange) (result SetResult, err error) {
	if change.Adopt && scope.ProjectID != "" {
		if err := c.awaitScope(ctx, scope); err != nil {
			return result, err
		}
	}
	members, err := c.ListSet(ctx, scope)
	if err != nil {
		return result, err
	}
	before := access.MemberHoldings(members)
	steps, err := result.prepare(change, before)
	if err != nil {
		return result, err
	}
	guard := func(after access.Holdings) error {
		lockOuts, err := c.LockOuts(ctx, scope, before, after)
		if err == nil && len(lockOuts) > 0 && !change.AllowLockOut {
			return LockOutRefusal(lockOuts)
		}
		return err
	}
	if err := guard(before.After(steps)); err != nil {
		return result, err
	}
	caller, err := c.client.Caller(ctx)
	if err != nil {
		return result, err
	}
	current := before
	var outage outage
	steps = memberOrder(steps, caller.User.ID)
	progress := c.client.newProgress("the members of "+scope.String(), len(steps))
	for _, step := range steps {
		err := result.Failed[step.UserID]
		// The owner who was to take over may be among those who could not be added.
		if err == nil && len(result.Failed) > 0 && step.Revokes() && guard(current.After([]access.Step{step})) != nil {
			err = errors.New("held back, because after the other failures it would lock someone out")
		}
		if err == nil {
			err = outage.unlessSeen(func() error { return c.applyStep(ctx, scope, step) })
		}
		if err == nil {
			current = current.After([]access.Step{step})
		}
		result.note(step.UserID, err)
		progress.advance(ctx)
	}
	return result, nil
}

// awaitScope returns a problem unless the scope's project and project grant exist.
func (c *MemberClient) awaitScope(ctx context.Context, scope access.Scope) error {
	if _, err := c.client.Projects.Owner(ctx, scope.ProjectID); err != nil || scope.Level != access.LevelProjectGrant {
		return err
	}
	return c.client.awaitDependency(ctx, func() (missing bool, err error) {
		err = c.checkProjectGrant(ctx, scope)
		return err != nil, err
	})
}

// memberOrder gives every role before it takes any, and takes the caller's own last.
func memberOrder(steps []access.Step, callerID string) []access.Step {
	var giving, taking, own []access.Step
	for _, step := range steps {
		if step.Revokes() && len(step.Gained()) > 0 {
			both := &access.Holding{Roles: step.Before.Roles.Union(step.After.Roles)}
			giving = append(giving, access.Step{UserID: step.UserID, Before: step.Before, After: both})
			step.Before = both
		}
		switch {
		case !step.Revokes():
			giving = append(giving, step)
		case step.UserID == callerID:
			own = append(own, step)
		default:
			taking = append(taking, step)
		}
	}
	return slices.Concat(giving, taking, own)
}

func (c *MemberClient) applyStep(ctx context.Context, scope access.Scope, step access.Step) error {
	if step.After == nil {
		return c.Delete(ctx, scope, step.UserID)
	}
	wanted := access.Member{Scope: scope, UserID: step.UserID, Roles: step.After.Roles}
	if step.Before != nil {
		return c.Update(ctx, wanted)
	}
	_, err := c.Create(ctx, wanted)
	return err
}
