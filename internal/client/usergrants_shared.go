package client

import (
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
)

// A user has one grant in a place, and ZITADEL writes its roles as a whole. These writes own only some of them, so each
// reads the grant afresh, and writes back the others as it found them.

// partWrite makes the roles that a filter covers as wanted.
type partWrite struct {
	filter access.RoleFilter
	wanted access.RoleSet
	// had and suspended are set to what the write found.
	had       access.RoleSet
	suspended bool
}

type userSeat struct {
	grantPlace
	userID string
}

// SetPart makes the roles of a user's grant that filter covers like those of wanted. It creates the grant if need be,
// and deletes it with its last role. It returns the covered roles that the user had before.
func (c *UserGrantClient) SetPart(ctx context.Context, wanted access.UserGrant, filter access.RoleFilter) (access.RoleSet, error) {
	place, part := placeOf(wanted), &partWrite{filter: filter, wanted: wanted.RoleKeys}
	if len(part.wanted) > 0 {
		if err := c.client.Roles.changeOnOffer(ctx, place, part.wanted, func() {}, nil, inOrder()); err != nil {
			return nil, err
		}
	}
	// Those that come at the same time for one user become one write. Each waits for it even after Ctrl-C, which reaches
	// the write by itself, because each has to learn whether anything was given.
	_, err := c.parts.Get(context.WithoutCancel(commit.Interruptible(ctx)), userSeat{place, wanted.UserID}, part)
	if err == nil {
		err = part.unlessSuspended(wanted.UserID)
	}
	return part.had, c.blame(ctx, wanted, err)
}

func (c *UserGrantClient) writeParts(ctx context.Context, seat userSeat, parts []*partWrite) (struct{}, error) {
	locks := userGrantLocks(access.UserGrant{ProjectID: seat.projectID, OrgID: seat.orgID, UserID: seat.userID})
	return struct{}{}, c.client.change(ctx, c.forget, locks, func(ctx context.Context) error {
		_, err := c.rewriteParts(ctx, seat, parts...)
		return err
	})
}

func (c *UserGrantClient) rewriteParts(ctx context.Context, seat userSeat, parts ...*partWrite) (leftoverIDs []string, err error) {
	rows, err := c.ofUser(ctx, seat.grantPlace, seat.userID)
	rows = access.InEffect(rows)
	if err == nil && len(rows) == 1 && !rows[0].Active {
		// It may be a leftover, which must not pass for a suspension.
		leftoverIDs, err = c.findLeftovers(ctx, rows)
		rows = withoutIDs(rows, leftoverIDs)
	}
	if err != nil {
		return nil, err
	}
	var before, after *access.Holding
	if grant := access.AsOneGrant(rows); grant != nil {
		before = new(grant.Holding())
	}
	after = before
	rewrites := false
	for _, part := range parts {
		if before != nil {
			part.had, part.suspended = part.filter.Of(before.Roles), before.Inactive
		}
		// The list hides a deleted role, which may be the one to take.
		after, rewrites = part.filter.Apply(after, part.wanted), rewrites || !part.had.Equal(part.wanted) || len(part.wanted) == 0
	}
	switch {
	case before == nil && after != nil:
		g := &grantWrite{client: c.client, place: seat.grantPlace, userID: seat.userID, knownFree: true}
		return leftoverIDs, g.create(ctx, *after)
	case before != nil && rewrites:
		return c.rewrite(ctx, rows, after)
	}
	return leftoverIDs, nil
}

func (p *partWrite) unlessSuspended(userID string) error {
	if !p.suspended || len(p.wanted) == 0 {
		return nil
	}
	return Suspended(userID, p.wanted)
}

// Suspended is the problem with declaring some roles on a grant that is inactive.
func Suspended(userID string, keys access.RoleSet) *access.Problem {
	return access.Problemf("", fmt.Sprintf("The grant of user %s is suspended", userID),
		"Someone has deactivated it, so tokens do not carry %s. Other writers share the grant, and so the provider never "+
			"reactivates it. Do that in the console, or take the user out of the configuration.", keys)
}
