package client

import (
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Deleting a role, a project grant or a project reaches user grants through the server's own cascade, which can be
// skipped like any write. So the grants that the caller may change are dealt with first. All of this runs under
// roleModelLock.

// stripRoles rewrites grants to the roles that keep leaves them, and counts those that the server does not let
// the caller change.
func (c *UserGrantClient) stripRoles(ctx context.Context, grants []access.UserGrant,
	keep func(access.RoleSet) access.RoleSet) (refused int, err error) {
	writes := make([]*grantWrite, len(grants))
	for i, grant := range grants {
		writes[i] = rewrite(grant, &access.Holding{Roles: keep(grant.RoleKeys), Inactive: !grant.Active})
	}
	return c.rewriteUnder(ctx, writes)
}

// rewriteUnder leaves dead rows to the cascade, which is the only thing that reaches them.
func (c *UserGrantClient) rewriteUnder(ctx context.Context, writes []*grantWrite) (refused int, err error) {
	c.writeAll(ctx, writes, nil)
	for _, w := range writes {
		switch {
		case w.err == nil, transport.Is(w.err, transport.NotFound), isDeadGrantError(w.err):
		case transport.Is(w.err, transport.Denied, transport.Refused):
			refused++
		default:
			return refused, fmt.Errorf("while rewriting the grant of user %s: %w", w.userID, w.err)
		}
	}
	return refused, nil
}

// deactivateAll switches off the matching grants that the caller may change. The function that it
// returns puts them back, for when the deletion that was to follow is refused.
func (c *UserGrantClient) deactivateAll(ctx context.Context, filter UserGrantFilter) (restore func() error, err error) {
	listed, err := c.query(filter).all(ctx)
	if err != nil {
		return nil, err
	}
	var writes []*grantWrite
	for _, grant := range listed.where(func(grant access.UserGrant) bool { return grant.Active }) {
		w := rewrite(grant, &access.Holding{Roles: grant.RoleKeys, Inactive: true})
		w.writeRoles = false
		writes = append(writes, w)
	}
	restore = func() error {
		now, err := c.query(filter).all(ctx)
		if err != nil {
			return err
		}
		rowsOf := access.ByUser(now.rows)
		var undo []*grantWrite
		for _, before := range listed.rows {
			if row := grantWithID(rowsOf[before.UserID], before.ID); row != nil && !holdingOf(*row).Same(*holdingOf(before)) {
				undo = append(undo, rewrite(*row, holdingOf(before)))
			}
		}
		_, err = c.rewriteUnder(ctx, undo)
		return err
	}
	_, err = c.rewriteUnder(ctx, writes)
	return restore, err
}

// undoIfRefused runs the steps of undo if err says for certain that a deletion will not happen.
func undoIfRefused(err error, undo ...func() error) error {
	if !transport.Is(err, transport.Denied, transport.Refused) || transport.MaybeApplied(err) {
		return err
	}
	if undoErr := inOrder(undo...); undoErr != nil {
		return fmt.Errorf("%w Its user grants were deactivated first, and not all could be put back: %w", err, undoErr)
	}
	return err
}

// showsNone returns a check that none matches. It goes by the count, which includes hidden grants.
func (c *UserGrantClient) showsNone(ctx context.Context, filter UserGrantFilter) func() (bool, error) {
	return func() (bool, error) {
		total, err := c.Count(ctx, filter)
		return total == 0, err
	}
}

// allOf returns a check that passes if each of checks does.
func allOf(checks ...func() (bool, error)) func() (bool, error) {
	return func() (bool, error) {
		for _, check := range checks {
			if passed, err := check(); !passed || err != nil {
				return false, err
			}
		}
		return true, nil
	}
}
