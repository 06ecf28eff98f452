package client

import (
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create gives a user roles on a project in one organization.
func (c *UserGrantClient) Create(ctx context.Context, wanted access.UserGrant) (created *access.UserGrant, err error) {
	w := newGrant(placeOf(wanted), wanted.UserID, holdingOf(wanted))
	err = c.checkAndChange(ctx, wanted, func(ctx context.Context) error {
		watermark, usable, err := c.watermarkFor(ctx, wanted)
		var existing *access.UserGrant
		if err == nil && !usable {
			existing, err = c.liveFinder(w.place, w.userID)(ctx)
		}
		if err != nil {
			return err
		}
		if existing != nil {
			return grantExists(*existing)
		}
		w.newerThan = watermark
		_, err = c.writeOfUser(ctx, []*grantWrite{w})
		return err
	})
	if w.id != "" {
		wanted.ID, created = w.id, &wanted
	}
	return created, err
}

// Update sets the roles and state of the grant with wanted's ID. If that is a leftover, it creates
// a new grant and returns a warning.
func (c *UserGrantClient) Update(ctx context.Context, wanted access.UserGrant) (warning *access.Problem, err error) {
	err = c.checkAndChange(ctx, wanted, func(ctx context.Context) error {
		rows, err := c.ofUser(ctx, placeOf(wanted), wanted.UserID)
		if err != nil {
			return err
		}
		current := grantWithID(rows, wanted.ID)
		if current == nil {
			return deletedMeanwhile("user grant " + wanted.ID)
		}
		if current.RoleKeys.Equal(wanted.RoleKeys) {
			// The change may be about a deleted role, which that list hides.
			if _, err := c.addTokenRoles(ctx, rows, nil); err != nil {
				return err
			}
		}
		warning, err = c.writeOfUser(ctx, rewriteAll(access.InEffect(rows), holdingOf(wanted)))
		return err
	})
	return warning, err
}

// Delete deletes the grant that Get would return, so also one that has taken its place.
// It returns a warning if that leaves a leftover.
func (c *UserGrantClient) Delete(ctx context.Context, grant access.UserGrant) (warning *access.Problem, err error) {
	err = c.client.change(ctx, c.forget, userGrantLocks(grant), func(ctx context.Context) error {
		rows, err := c.ofUser(ctx, placeOf(grant), grant.UserID)
		if err != nil {
			return err
		}
		writes := rewriteAll(access.InEffect(rows), nil)
		if grant.ID != "" && grantWithID(rows, grant.ID) == nil {
			// The grant may only be too new for reads, or have been skipped by them.
			writes = append(writes, &grantWrite{place: placeOf(grant), userID: grant.UserID, id: grant.ID})
		}
		warning, err = c.writeOfUser(ctx, writes)
		return err
	})
	return warning, err
}

// rewriteAll makes all rows of one user, of which the first is the newest, as wanted.
func rewriteAll(rows []access.UserGrant, want *access.Holding) []*grantWrite {
	writes := make([]*grantWrite, len(rows))
	for i, row := range rows {
		writes[i] = rewrite(row, want)
		writes[i].mayCreate = i == 0
	}
	return writes
}

func (c *UserGrantClient) checkAndChange(ctx context.Context, wanted access.UserGrant, work func(context.Context) error) error {
	return c.client.Roles.changeOnOffer(ctx, placeOf(wanted), wanted.RoleKeys, c.forget, userGrantLocks(wanted), work)
}

// ChangeSet carries out a reviewed change to all user grants of a project in one organization.
// An error means that nothing was written; entries that failed are in the result.
func (c *UserGrantClient) ChangeSet(ctx context.Context, projectID, orgID string,
	change SetChange) (result SetResult, err error) {
	place := grantPlace{projectID, orgID}
	var leftovers []access.UserGrant
	run := func(ctx context.Context) error {
		grants, err := c.ListSet(ctx, projectID, orgID, change.LeftoverIDs)
		if err == nil && change.Adopt {
			leftovers, err = c.findLeftovers(ctx, grants)
			grants = without(grants, leftovers)
		}
		if err != nil {
			return err
		}
		steps, err := result.prepare(change, access.GrantHoldings(grants))
		if err != nil {
			return err
		}
		rowsOf := access.ByUser(grants)
		progress := c.client.newProgress("the user grants of project "+projectID, len(steps))
		for _, phase := range addBeforeRemoving(steps) {
			var writes []*grantWrite
			for _, step := range phase {
				switch rows := rowsOf[step.UserID]; {
				case step.Before == nil:
					writes = append(writes, newGrant(place, step.UserID, step.After))
				case step.After == nil:
					writes = append(writes, rewriteAll(rows, nil)...)
				default:
					writes = append(writes, rewriteAll(access.InEffect(rows), step.After)...)
				}
			}
			c.writeAll(ctx, writes, progress)
			for _, w := range writes {
				if w.err != nil && (!w.changedAt.IsZero() || transport.MaybeApplied(w.err)) {
					w.err = writtenError{w.err}
				}
				result.note(w.userID, w.err)
			}
			leftovers = append(leftovers, leftoversOf(writes)...)
		}
		return nil
	}
	locks := []lock{objectLock("user grants", projectID+":"+orgID), placeLock(place, true), assignmentLock(projectID)}
	// Revoking must work even after the project or its grant is gone.
	if assigned := change.assigned(); len(assigned) > 0 {
		err = c.client.Roles.changeOnOffer(ctx, place, assigned.AllRoles(), c.forget, locks, run)
	} else {
		err = c.client.change(ctx, c.forget, locks, run)
	}
	result.LeftoverIDs, result.Warnings = idsOf(leftovers), []*access.Problem{LeftoverWarning(leftovers)}
	return result, err
}

// writeOfUser is writeAll for one user, with refusals worded as problems with the arguments.
func (c *UserGrantClient) writeOfUser(ctx context.Context, writes []*grantWrite) (warning *access.Problem, err error) {
	c.writeAll(ctx, writes, nil)
	warning = LeftoverWarning(leftoversOf(writes))
	for _, w := range writes {
		switch {
		case w.err == nil:
			continue
		case transport.HasID(w.err, idGrantUserUnknown):
			return warning, missingUser(w.userID)
		case w.want != nil:
			w.err = c.client.Roles.blame(ctx, w.place, w.want.Roles, w.err)
		}
		return warning, c.client.Projects.blame(ctx, w.place.projectID, w.err)
	}
	return warning, nil
}

func leftoversOf(writes []*grantWrite) []access.UserGrant {
	var leftovers []access.UserGrant
	for _, w := range writes {
		if w.leftover != nil {
			leftovers = append(leftovers, *w.leftover)
		}
	}
	return leftovers
}

func holdingOf(grant access.UserGrant) *access.Holding { return new(grant.Holding()) }

func userGrantLocks(grant access.UserGrant) []lock {
	place := placeOf(grant)
	return []lock{
		objectLock("user grant", placedKey(place, grant.UserID)), placeLock(place, true), assignmentLock(grant.ProjectID),
	}
}

func grantExists(found access.UserGrant) error {
	object := fmt.Sprintf("A grant for user %q on project %q", found.LoginName, found.ProjectName)
	return &ExistsError{Object: object, ImportID: found.ImportID()}
}
