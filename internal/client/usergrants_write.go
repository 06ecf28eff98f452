package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// CreateUserGrant gives a user roles on a project in one organization.
func (c *Client) CreateUserGrant(ctx context.Context, wanted access.UserGrant) (created *access.UserGrant, err error) {
	w, place := &grantWrite{userID: wanted.UserID, want: holdingOf(wanted)}, placeOf(wanted)
	err = c.changeUserGrant(ctx, wanted, func(ctx context.Context) error {
		watermark, usable, err := c.watermarkFor(ctx, wanted)
		var existing []access.UserGrant
		if err == nil && !usable {
			existing, err = c.grantsOfUser(ctx, place, wanted.UserID)
		}
		if err != nil {
			return err
		}
		if len(existing) > 0 {
			return grantExists(wanted, first(existing))
		}
		w.newerThan = watermark
		return c.writeGrant(ctx, place, w)
	})
	if w.id != "" {
		wanted.ID, created = w.id, &wanted
	}
	return created, err
}

// UpdateUserGrant sets the roles and state of the grant with wanted's ID.
func (c *Client) UpdateUserGrant(ctx context.Context, wanted access.UserGrant) error {
	return c.changeUserGrant(ctx, wanted, func(ctx context.Context) error {
		existing, err := c.grantsOfUser(ctx, placeOf(wanted), wanted.UserID)
		if err != nil {
			return err
		}
		current := preferID(existing, wanted.ID)
		if current == nil || current.ID != wanted.ID {
			return deletedMeanwhile("user grant " + wanted.ID)
		}
		return c.writeGrant(ctx, placeOf(wanted), rewrite(*current, holdingOf(wanted)))
	})
}

// DeleteUserGrant deletes the grant that UserGrant would return, so also one that has taken its place.
func (c *Client) DeleteUserGrant(ctx context.Context, grant access.UserGrant) error {
	return c.change(ctx, c.forgetUserGrants, userGrantLocks(grant), func(ctx context.Context) error {
		existing, err := c.grantsOfUser(ctx, placeOf(grant), grant.UserID)
		if err != nil {
			return err
		}
		// If reads show none, the grant may only be too new for them.
		return c.writeGrant(ctx, placeOf(grant), rewrite(*cmp.Or(preferID(existing, grant.ID), &grant), nil))
	})
}

func (c *Client) changeUserGrant(ctx context.Context, wanted access.UserGrant, work func(context.Context) error) error {
	return c.changeOnOffer(ctx, placeOf(wanted), wanted.RoleKeys, c.forgetUserGrants, userGrantLocks(wanted), work)
}

// ChangeUserGrantSet carries out a reviewed change to all user grants of a project in one organization.
// An error means that nothing was written; entries that failed are in the result.
func (c *Client) ChangeUserGrantSet(ctx context.Context, projectID, orgID string, change SetChange) (result SetResult, err error) {
	place := grantPlace{projectID, orgID}
	run := func(ctx context.Context) error {
		grants, err := c.UserGrantSet(ctx, projectID, orgID)
		if err != nil {
			return err
		}
		steps, err := result.prepare(change, access.GrantHoldings(grants))
		if err != nil {
			return err
		}
		byUser := map[string][]access.UserGrant{}
		for _, grant := range grants {
			byUser[grant.UserID] = append(byUser[grant.UserID], grant)
		}
		for _, phase := range addBeforeRemoving(steps) {
			var writes []*grantWrite
			for _, step := range phase {
				if step.Before == nil {
					writes = append(writes, &grantWrite{userID: step.UserID, want: step.After})
				}
				for _, grant := range byUser[step.UserID] {
					writes = append(writes, rewrite(grant, step.After))
				}
			}
			c.writeGrants(ctx, place, writes)
			for _, w := range writes {
				result.note(w.userID, w.err)
			}
		}
		return nil
	}
	locks := []lock{objectLock("user grants", projectID+":"+orgID), assignmentLock(projectID)}
	// Revoking must work even after the project or its grant is gone.
	if assigned := change.assigned(); len(assigned) > 0 {
		err = c.changeOnOffer(ctx, place, assigned.AllRoles(), c.forgetUserGrants, locks, run)
	} else {
		err = c.change(ctx, c.forgetUserGrants, locks, run)
	}
	return result, err
}

// stripRoles rewrites grants to the roles that keep leaves them, and counts those that the server
// does not let the caller change. The caller holds roleModelLock.
func (c *Client) stripRoles(ctx context.Context, grants []access.UserGrant, keep func(access.RoleSet) access.RoleSet) (refused int, err error) {
	byPlace := map[grantPlace][]*grantWrite{}
	for _, grant := range grants {
		byPlace[placeOf(grant)] = append(byPlace[placeOf(grant)], rewrite(grant, &access.Holding{Roles: keep(grant.RoleKeys), Inactive: !grant.Active}))
	}
	for place, writes := range byPlace {
		c.writeGrants(ctx, place, writes)
		for _, w := range writes {
			switch {
			case w.err == nil, Is(w.err, NotFound):
			case Is(w.err, Denied, Refused):
				refused++
			default:
				return refused, fmt.Errorf("while rewriting the grant of user %s: %w", w.userID, w.err)
			}
		}
	}
	return refused, nil
}

// writeGrant is writeGrants for one, with refusals worded as problems with its arguments.
func (c *Client) writeGrant(ctx context.Context, place grantPlace, w *grantWrite) error {
	c.writeGrants(ctx, place, []*grantWrite{w})
	switch {
	case hasID(w.err, idGrantUserUnknown):
		return missingUser(w.userID)
	case w.want != nil:
		w.err = c.blameRoles(ctx, place, w.want.Roles, w.err)
	}
	return c.blameProject(ctx, place.projectID, w.err)
}

func holdingOf(grant access.UserGrant) *access.Holding {
	return &access.Holding{Roles: slices.Clone(grant.RoleKeys), Inactive: !grant.Active}
}

func userGrantLocks(grant access.UserGrant) []lock {
	return []lock{objectLock("user grant", placedKey(placeOf(grant), grant.UserID)), assignmentLock(grant.ProjectID)}
}

func grantExists(wanted access.UserGrant, found *access.UserGrant) error {
	user, project := wanted.UserID, wanted.ProjectID
	if found != nil {
		user, project, wanted.ID = found.LoginName, found.ProjectName, found.ID
	}
	return &ExistsError{Object: fmt.Sprintf("A grant for user %q on project %q", user, project), ImportID: wanted.ImportID()}
}
