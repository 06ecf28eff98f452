package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	"google.golang.org/protobuf/types/known/timestamppb"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create gives a user roles on a project in one organization.
func (c *UserGrantClient) Create(ctx context.Context, wanted access.UserGrant) (created *access.UserGrant, err error) {
	g := &grantWrite{client: c.client, place: placeOf(wanted), userID: wanted.UserID}
	err = c.changeOne(ctx, wanted, func(ctx context.Context) error {
		owner, err := c.client.Projects.Owner(ctx, wanted.ProjectID)
		if err != nil {
			return err
		}
		// In a project's own organization the server refuses a second grant, so of many creates only the first look.
		g.knownFree = owner == wanted.OrgID && c.created.Load() >= share.LookupsPerPage
		if err := g.create(ctx, wanted.Holding()); err != nil {
			c.created.Store(0)
			return err
		}
		c.created.Add(1)
		return nil
	})
	if g.id != "" {
		wanted.ID, created = g.id, &wanted
	}
	return created, err
}

// Update sets the roles and state of the grant with wanted's ID. If that is a leftover, it creates a new grant.
func (c *UserGrantClient) Update(ctx context.Context, wanted access.UserGrant) error {
	return c.changeOne(ctx, wanted, func(ctx context.Context) error {
		rows, err := c.ofUser(ctx, placeOf(wanted), wanted.UserID)
		if err == nil && grantWithID(rows, wanted.ID) == nil {
			err = deletedMeanwhile("user grant " + wanted.ID)
		}
		if err == nil && slices.ContainsFunc(rows, func(row access.UserGrant) bool { return row.RoleKeys.Equal(wanted.RoleKeys) }) {
			// The change may be about a deleted role, which that list hides.
			_, err = c.addTokenRoles(ctx, rows, nil)
		}
		if err == nil {
			_, err = c.rewrite(ctx, access.InEffect(rows), new(wanted.Holding()))
		}
		return err
	})
}

// Delete deletes the grant that Get would return, so also one that has taken its place.
func (c *UserGrantClient) Delete(ctx context.Context, grant access.UserGrant) error {
	return c.client.change(ctx, c.forget, userGrantLocks(grant), func(ctx context.Context) error {
		// Its creation got no answer, and may not be visible yet.
		if grant.ID == "" {
			if _, err := c.client.caughtUp("", userGrantsTable)(ctx); err != nil {
				return err
			}
		}
		rows, err := c.ofUser(ctx, placeOf(grant), grant.UserID)
		if err == nil {
			_, err = c.rewrite(ctx, access.InEffect(rows), nil)
		}
		if err == nil && grant.ID != "" && grantWithID(rows, grant.ID) == nil {
			// The grant may only be too new for reads, or have been skipped by them.
			err = (&grantWrite{client: c.client, place: placeOf(grant), userID: grant.UserID, id: grant.ID}).remove(ctx)
		}
		return err
	})
}

// changeOne runs work once the roles are on offer.
func (c *UserGrantClient) changeOne(ctx context.Context, wanted access.UserGrant, work step) error {
	return c.client.Roles.changeOnOffer(ctx, placeOf(wanted), wanted.RoleKeys, c.forget, userGrantLocks(wanted),
		func(ctx context.Context) error { return c.blame(ctx, wanted, work(ctx)) })
}

// blame words the server's refusals as problems with the arguments.
func (c *UserGrantClient) blame(ctx context.Context, wanted access.UserGrant, err error) error {
	if transport.HasID(err, idGrantUserUnknown) {
		return missingUser(wanted.UserID)
	}
	return c.client.Projects.blame(ctx, wanted.ProjectID, c.client.Roles.blame(ctx, placeOf(wanted), wanted.RoleKeys, err))
}

func userGrantLocks(grant access.UserGrant) []share.Lock {
	place := placeOf(grant)
	return []share.Lock{
		objectLock("user grant", placedKey(place, grant.UserID)), placeLock(place, true), cascadeLock(grant.ProjectID, true),
	}
}

// ChangeSet carries out a reviewed change to all user grants of a project in one organization.
func (c *UserGrantClient) ChangeSet(ctx context.Context, projectID, orgID string, change SetChange) (result SetResult, err error) {
	place := grantPlace{projectID, orgID}
	run := func(ctx context.Context) error {
		grants, err := c.ListSet(ctx, projectID, orgID, change.LeftoverIDs)
		if err == nil && change.Adopt {
			result.LeftoverIDs, err = c.findLeftovers(ctx, grants)
			grants = withoutIDs(grants, result.LeftoverIDs)
		}
		if err != nil {
			return err
		}
		change.Wanted = change.Filter.Part(change.Wanted)
		whole := access.GrantHoldings(grants)
		current := change.Filter.Part(whole)
		for userID := range change.Shown {
			// Deleting a role empties its holders' grants, which then still have to go.
			if holding, exists := whole[userID]; exists && len(holding.Roles) == 0 && !holding.Inactive {
				current[userID] = holding
			}
		}
		steps, err := result.prepare(change, current)
		rowsOf := access.ByUser(grants)
		result.run(ctx, c.client, "the user grants of project "+projectID, steps, func(ctx context.Context, s access.Step) ([]string, error) {
			switch {
			case change.Filter.Partial():
				part := &partWrite{filter: change.Filter, wanted: cmp.Or(s.After, &access.Holding{}).Roles}
				leftoverIDs, err := c.rewriteParts(ctx, userSeat{place, s.UserID}, part)
				return leftoverIDs, cmp.Or(err, part.unlessSuspended(s.UserID))
			case s.Before == nil:
				return nil, (&grantWrite{client: c.client, place: place, userID: s.UserID, knownFree: true}).create(ctx, *s.After)
			case s.After == nil:
				return c.rewrite(ctx, rowsOf[s.UserID], nil)
			}
			return c.rewrite(ctx, access.InEffect(rowsOf[s.UserID]), s.After)
		})
		return err
	}
	// A set that shares its grants keeps their other writers out for as long as it reads and writes them.
	locks := []share.Lock{objectLock("user grants", place.setKey()), placeLock(place, !change.Filter.Partial()), cascadeLock(projectID, true)}
	// Revoking must work even after the project or its grant is gone.
	if assigned := change.assigned(); len(assigned) > 0 {
		err = c.client.Roles.changeOnOffer(ctx, place, assigned.AllRoles(), c.forget, locks, run)
	} else {
		err = c.client.change(ctx, c.forget, locks, run)
	}
	return result, err
}

// rewrite makes all rows of one user, of which the first is the newest, as wanted. Nil deletes them.
func (c *UserGrantClient) rewrite(ctx context.Context, rows []access.UserGrant, want *access.Holding) (leftoverIDs []string, err error) {
	for i, row := range rows {
		g := c.writeTo(row)
		var rowErr error
		if want == nil {
			rowErr = g.remove(ctx)
		} else {
			rowErr = g.replaceUnless(ctx, g.shape(ctx, *want), *want, i == 0)
		}
		leftoverIDs, err = append(leftoverIDs, g.leftoverIDs...), cmp.Or(err, rowErr)
	}
	return leftoverIDs, err
}

// prepareCascade changes grants before the server's own cascade reaches them, which can be skipped like any write.
// It counts those that the caller may not change. Those, and rows that no write reaches, are left to the cascade.
func (c *UserGrantClient) prepareCascade(ctx context.Context, grants []access.UserGrant,
	change func(context.Context, *grantWrite) error) (refused int, err error) {
	errs := commit.Each(ctx, c.client.writer, "user grants", grants, func(ctx context.Context, grant access.UserGrant) error {
		g := c.writeTo(grant)
		g.beforeCascade = true
		return change(ctx, g)
	})
	for i, err := range errs {
		if transport.Is(err, transport.Denied, transport.Refused) {
			refused++
		} else if err != nil && !unreachable(err) {
			return refused, fmt.Errorf("while rewriting the grant of user %s: %w", grants[i].UserID, err)
		}
	}
	return refused, nil
}

// grantWrite takes one user grant through its writes. Each is seen before the next is sent, so whichever the read side
// skips, no token gets a role that was not declared.
type grantWrite struct {
	client *Client
	place  grantPlace
	userID string
	// id is empty while there is no grant, and row is nil until a read has shown it.
	id  string
	row *access.UserGrant
	// changedAt is the server's date for the last write. A row as recent as that includes it.
	changedAt time.Time
	knownFree bool
	// beforeCascade is set if the roles that stay may not be declared, and so must not be taken and given again.
	beforeCascade bool
	replaced      int
	leftoverIDs   []string
}

func (c *UserGrantClient) writeTo(row access.UserGrant) *grantWrite {
	return &grantWrite{client: c.client, place: placeOf(row), userID: row.UserID, id: row.ID, row: &row}
}

func (g *grantWrite) create(ctx context.Context, want access.Holding) error {
	g.knownFree = g.knownFree || g.client.UserGrants.hasNone(ctx, g.place)
	g.client.newborn.fill(g.place)
	send := g.sendCreate(want.Roles)
	if want.Inactive {
		// Grants are born active, so this one gets its roles only once it is switched off.
		send = func(ctx context.Context) error {
			return commit.Finish(ctx, inOrder(g.sendCreate(nil), g.sendDeactivate))
		}
	}
	var rows []access.UserGrant
	var unlisted error
	err := g.client.writer.Do(ctx, commit.Write{
		What: "the creation of " + g.String(), Send: send,
		Shown: func(ctx context.Context) (_ bool, err error) {
			rows, err = g.look(ctx)
			return g.row != nil, err
		},
		Passed: commit.All(g.passed, g.client.Users.awaitListed(g.userID, &unlisted)),
		Repair: func(ctx context.Context) error {
			if err := g.sendDelete(ctx); err != nil {
				return err
			}
			if g.id, g.knownFree = "", true; unlisted != nil {
				return unlisted
			}
			return send(ctx)
		},
	})
	if err == nil && want.Inactive {
		err = g.replaceUnless(ctx, g.shape(ctx, want), want, true)
	}
	if err != nil {
		return err
	}
	return g.client.UserGrants.refuseDeadGrants(ctx, rows, g.id)
}

// shape takes access before it gives any.
func (g *grantWrite) shape(ctx context.Context, want access.Holding) error {
	if g.row.Active && want.Inactive {
		if err := g.deactivate(ctx); err != nil {
			return err
		}
	}
	// Even roles that look right are written, which clears deleted and withdrawn ones that are still stored.
	if err := g.setRoles(ctx, want.Roles); err != nil || g.row.Active || want.Inactive {
		return err
	}
	return g.do(ctx, "activation", g.sendActivate, func() bool { return g.row.Active }, inOrder(g.sendDeactivate, g.sendActivate))
}

// deactivate has no repair, since that would have to activate the grant first.
func (g *grantWrite) deactivate(ctx context.Context) error {
	return g.do(ctx, "deactivation", g.sendDeactivate, func() bool { return !g.row.Active }, nil)
}

// setRoles is repaired by way of a list that gives no more, since the server ignores one that equals its own. The empty
// list has no such neighbour.
func (g *grantWrite) setRoles(ctx context.Context, keys access.RoleSet) error {
	var repair step
	if len(keys) == 1 && !g.beforeCascade {
		repair = inOrder(g.sendRoles(nil), g.sendRoles(keys))
	} else if len(keys) > 1 {
		repair = inOrder(g.sendRoles(reversed(keys)), g.sendRoles(keys))
	}
	// Reads do not show deleted roles, so an ignored update is the only sign that one is still there.
	before := *g.row
	return g.do(ctx, "change", g.sendRoles(keys), func() bool {
		return g.row.RoleKeys.Equal(keys) && (len(before.DeletedRoleKeys) == 0 || g.changedAt.After(before.ChangedAt))
	}, repair)
}

// reversed gives the same access as keys, but the server takes it for a change.
func reversed(keys []string) []string {
	keys = slices.Clone(keys)
	slices.Reverse(keys)
	return keys
}

// unreachable reports whether a write failed because no write of its kind reaches the grant's row.
func unreachable(err error) bool { return commit.Skipped(err) || transport.Is(err, transport.NotFound) }

// replaceUnless returns err, unless that says that the row cannot be reached. It then deletes the grant, and with
// mayCreate makes a new one.
func (g *grantWrite) replaceUnless(ctx context.Context, err error, want access.Holding, mayCreate bool) error {
	const mostReplacements = 4
	if g.replaced++; !unreachable(err) || g.replaced > mostReplacements {
		return err
	}
	if removeErr := g.remove(ctx); removeErr != nil || !mayCreate {
		return removeErr
	}
	// A grant that someone has deleted, and that has gone from reads as it should, is for the next plan.
	if !commit.Skipped(err) && len(g.leftoverIDs) == 0 {
		return err
	}
	g.id, g.row, g.knownFree = "", nil, true
	if want.Inactive {
		commit.Warn(ctx, reAdded("a write to "+g.String(), "created it anew without roles, which makes it active"))
	}
	return g.create(ctx, want)
}

// remove first makes the row harmless, because a skipped deletion leaves one that no call can reach.
func (g *grantWrite) remove(ctx context.Context) error {
	var err error
	if g.row == nil || g.row.Active {
		err = g.deactivate(ctx)
	}
	if commit.Skipped(err) && g.row != nil && len(g.row.RoleKeys) > 0 {
		err = g.setRoles(ctx, nil)
	}
	if err != nil && !unreachable(err) {
		return err
	}
	err = g.client.writer.Do(ctx, commit.Write{
		What: "the deletion of " + g.String(), Send: g.sendDelete, Passed: g.passed,
		Shown: func(ctx context.Context) (bool, error) {
			rows, err := g.look(ctx)
			return err == nil && grantWithID(rows, g.id) == nil, err
		},
	})
	switch {
	case !commit.Skipped(err):
		return err
	case g.row.GivesRoles():
		return deadGrant(*g.row)
	}
	g.leftoverIDs = append(g.leftoverIDs, g.id)
	commit.Warn(ctx, leftoverWarning(*g.row))
	return nil
}

// do makes one write to a grant that exists.
func (g *grantWrite) do(ctx context.Context, what string, send step, matches func() bool, repair step) error {
	arrived := func() bool { return g.row != nil && !g.row.ChangedAt.Before(g.changedAt) }
	return g.client.writer.Do(ctx, commit.Write{
		What: fmt.Sprintf("the %s of %s", what, g), Send: send, Repair: repair,
		Shown: func(ctx context.Context) (bool, error) {
			rows, err := g.look(ctx)
			if err == nil && g.row != nil && grantWithID(rows, g.id) == nil {
				err = deletedMeanwhile("user grant " + g.id)
			}
			return err == nil && arrived() && matches(), err
		},
		Passed: func(ctx context.Context) (bool, error) {
			if arrived() {
				return true, nil
			}
			return g.passed(ctx)
		},
	})
}

func (g *grantWrite) passed(ctx context.Context) (bool, error) {
	return g.client.caughtUp("", userGrantsTable)(ctx)
}

// look returns the user's rows in this place, and keeps the grant's own if it is there.
func (g *grantWrite) look(ctx context.Context) ([]access.UserGrant, error) {
	rows, err := g.client.UserGrants.rowsIn(ctx, g.client.UserGrants.checks, g.place, g.userID)
	g.row = cmp.Or(grantWithID(rows, g.id), g.row)
	return rows, err
}

func (g *grantWrite) String() string {
	return fmt.Sprintf("the grant of user %s on project %s", g.userID, g.place.projectID)
}

func (g *grantWrite) sendCreate(keys access.RoleSet) step {
	return func(ctx context.Context) error {
		recovered, err := creation[access.UserGrant]{
			find: g.client.UserGrants.liveFinder(g.place, g.userID), passed: g.passed, knownFree: g.knownFree,
			send: func(ctx context.Context) error {
				reply, err := commit.Send[authorizationpb.CreateAuthorizationResponse](ctx, g.client.writer, commit.Alone(""),
					&authorizationpb.CreateAuthorizationRequest{
						UserId: g.userID, ProjectId: g.place.projectID, OrganizationId: g.place.orgID, RoleKeys: keys,
					})
				g.id = reply.GetId()
				return g.dated(reply.GetCreationDate(), err)
			},
			isOwn: func(found access.UserGrant) bool { return found.Active && found.RoleKeys.Equal(keys) },
			exists: func(found access.UserGrant) error {
				object := fmt.Sprintf("A grant for user %q on project %q", found.LoginName, found.ProjectName)
				return &ExistsError{Object: object, ImportID: found.ImportID()}
			},
			unlisted: unlisted(fmt.Sprintf("A grant for user %s on project %s", g.userID, g.place.projectID),
				"find its ID in the instance's events, under user.grant.added, and call DeleteAuthorization with it. "+
					"The same answer comes if a grant already exists for a user whose ID differs only in letter case."),
		}.run(ctx, g.client)
		if recovered != nil {
			g.id, g.changedAt = recovered.ID, recovered.ChangedAt
		}
		return err
	}
}

func (g *grantWrite) sendRoles(keys []string) step {
	return func(ctx context.Context) error {
		reply, err := commit.Send[authorizationpb.UpdateAuthorizationResponse](ctx, g.client.writer, commit.Alone(""),
			&authorizationpb.UpdateAuthorizationRequest{Id: g.id, RoleKeys: keys})
		return g.dated(reply.GetChangeDate(), err)
	}
}

func (g *grantWrite) sendActivate(ctx context.Context) error {
	reply, err := commit.Send[authorizationpb.ActivateAuthorizationResponse](ctx, g.client.writer, commit.Alone(""),
		&authorizationpb.ActivateAuthorizationRequest{Id: g.id})
	return g.dated(reply.GetChangeDate(), err)
}

func (g *grantWrite) sendDeactivate(ctx context.Context) error {
	reply, err := commit.Send[authorizationpb.DeactivateAuthorizationResponse](ctx, g.client.writer, commit.Alone(""),
		&authorizationpb.DeactivateAuthorizationRequest{Id: g.id})
	return g.dated(reply.GetChangeDate(), err)
}

func (g *grantWrite) sendDelete(ctx context.Context) error {
	return sends(g.client, "", &authorizationpb.DeleteAuthorizationRequest{Id: g.id})(ctx)
}

// dated notes the date of a write, and passes its error on.
func (g *grantWrite) dated(date *timestamppb.Timestamp, err error) error {
	if date != nil {
		g.changedAt = date.AsTime()
	}
	return err
}
