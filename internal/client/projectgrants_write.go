package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// GrantedToOwner is the problem with granting a project to the organization that owns it.
func GrantedToOwner(projectID, orgID string) *access.Problem {
	return access.Problemf("granted_org_id", "A project cannot be granted to its own owner",
		"Organization %s owns project %s and can already assign all of its roles. "+
			"Name another organization, or remove this grant.", orgID, projectID)
}

// Create grants a project to another organization.
func (c *ProjectGrantClient) Create(ctx context.Context, wanted access.ProjectGrant) (created *access.ProjectGrant, err error) {
	place := grantPlace{wanted.ProjectID, wanted.GrantedOrgID}
	// A new project grant touches no user grants but its organization's, and those only in a repair.
	locks := []share.Lock{placeLock(place, false), cascadeLock(wanted.ProjectID, true)}
	err = c.change(ctx, wanted, locks, func(ctx context.Context) error {
		return c.add(ctx, wanted, func() { created = &wanted })
	})
	return created, err
}

// add calls exists as soon as the grant does.
func (c *ProjectGrantClient) add(ctx context.Context, wanted access.ProjectGrant, exists func()) error {
	place := grantPlace{wanted.ProjectID, wanted.GrantedOrgID}
	find, passed := c.finder(place), c.client.caughtUp(place.projectID, projectGrantsTable)
	var deletedRow time.Time
	isNew := func(found access.ProjectGrant) bool { return found.CreatedAt.After(deletedRow) }
	send := sendsIn(c.client, commit.Beside(place.projectID), &projectpb.CreateProjectGrantRequest{
		ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: wanted.RoleKeys,
	})
	object := fmt.Sprintf("A grant of project %s to organization %s", place.projectID, place.orgID)
	// The server refuses a second grant, so many creations share one look, as those of a set do.
	all := c.query(ProjectGrantFilter{ProjectID: place.projectID}).AsList(place.projectID, place.orgID, share.LookupsPerPage)
	rows, listed, _ := c.earlier.FindAll(ctx, wanted.ImportID(), all)
	_, tried := c.tried.LoadOrStore(place, true)
	_, err := creation[access.ProjectGrant]{
		knownFree: listed && len(rows) == 0 && !tried,
		find: func(ctx context.Context) (*access.ProjectGrant, error) {
			found, err := find(ctx)
			if found == nil || !isNew(*found) {
				return nil, err
			}
			deleted, err := c.isDeleted(ctx, place)
			if deleted {
				deletedRow, found = found.CreatedAt, nil
			}
			return found, err
		},
		send: send, passed: passed, unlisted: unlistedPart(object, "DeleteProjectGrant"),
		isOwn:  func(found access.ProjectGrant) bool { return found.RoleKeys.Equal(wanted.RoleKeys) },
		exists: func(access.ProjectGrant) error { return &ExistsError{Object: object, ImportID: wanted.ImportID()} },
	}.run(ctx, c.client)
	if transport.HasID(err, idGrantedOrgUnknown) {
		return missingOrg("granted_org_id", place.orgID)
	}
	if err != nil {
		return err
	}
	exists()
	inUse := func(ctx context.Context) (bool, error) { return c.InUse(ctx, place.projectID, place.orgID) }
	var landed access.ProjectGrant
	err = c.client.writer.Do(ctx, commit.Write{
		What: "the creation of " + place.grant(), Passed: passed,
		Shown: find.shows(func(found access.ProjectGrant) bool {
			landed = found
			return isNew(found)
		}),
		Repair: unlessUsed(inUse, c.sendDelete(place), again(send)),
	})
	switch {
	case err != nil:
		return err
	case !wanted.Active:
		return c.client.writer.Do(ctx, c.switching(place, false))
	case deletedRow.IsZero():
		c.client.newborn.addProjectGrant(landed)
	}
	return nil
}

// Update sets a project grant's roles and state.
func (c *ProjectGrantClient) Update(ctx context.Context, wanted access.ProjectGrant) error {
	place := grantPlace{wanted.ProjectID, wanted.GrantedOrgID}
	return c.change(ctx, wanted, []share.Lock{cascadeLock(place.projectID, false)}, func(ctx context.Context) error {
		c.client.newborn.forget()
		current, err := c.finder(place)(ctx)
		if current == nil {
			return cmp.Or(err, deletedMeanwhile(place.grant()))
		}
		// First, because afterwards nothing shows who held them, and a failed apply could not be finished.
		stillStored, err := c.withdrawFromUserGrants(ctx, *current, wanted.RoleKeys)
		if err == nil {
			err = c.delegate(ctx, place, current.RoleKeys, wanted.RoleKeys)
		}
		if c.client.isDead(ctx, err, c.finder(place).gone, c.client.caughtUp(place.projectID, projectGrantsTable)) {
			commit.Warn(ctx, leftoverProjectGrant(*current))
			return c.add(ctx, wanted, func() {})
		}
		if err != nil {
			return err
		}
		if commit.Warn(ctx, stillStored); current.Active == wanted.Active {
			return nil
		}
		return c.client.writer.Do(ctx, c.switching(place, wanted.Active))
	})
}

// change checks wanted against its project and then runs work.
func (c *ProjectGrantClient) change(ctx context.Context, wanted access.ProjectGrant, locks []share.Lock, work step) error {
	owner, err := c.client.Projects.Owner(ctx, wanted.ProjectID)
	if err != nil {
		return err
	}
	if owner == wanted.GrantedOrgID {
		return GrantedToOwner(wanted.ProjectID, owner)
	}
	source := grantPlace{wanted.ProjectID, owner}
	return c.client.Roles.changeOnOffer(ctx, source, wanted.RoleKeys, c.client.forgetProjectGrants, locks, func(ctx context.Context) error {
		return c.client.Roles.blame(ctx, source, wanted.RoleKeys, work(ctx))
	})
}

// withdrawFromUserGrants rewrites the holders of the withdrawn roles, since narrowing a project grant
// only hides the roles. It returns a warning if the caller could not rewrite them all.
func (c *ProjectGrantClient) withdrawFromUserGrants(ctx context.Context, grant access.ProjectGrant,
	wanted access.RoleSet) (*access.Problem, error) {
	var counts []string
	for _, key := range grant.RoleKeys.Minus(wanted) {
		filter := UserGrantFilter{ProjectID: grant.ProjectID, OrgID: grant.GrantedOrgID, RoleKey: key}
		holders, err := c.client.UserGrants.query(filter).All(ctx)
		if err != nil {
			return nil, err
		}
		refused, err := c.client.UserGrants.prepareCascade(ctx, holders.Rows, func(ctx context.Context, g *grantWrite) error {
			return g.setRoles(ctx, g.row.RoleKeys.Intersect(grant.RoleKeys).Intersect(wanted))
		})
		if err != nil {
			return nil, err
		}
		if count := holders.Hidden + refused; count > 0 {
			counts = append(counts, fmt.Sprintf("%q in %s", key, access.Count(count, "user grant")))
		}
	}
	if counts == nil {
		return nil, nil
	}
	return access.Problemf("role_keys", "Withdrawn roles can come back",
		"The caller may not change the user grants of organization %q, so ZITADEL still stores %s. They have left the "+
			"tokens, but return when another role that those users hold is deleted. Have an administrator of that "+
			"organization save those grants again, or apply with a caller that has ORG_USER_PERMISSION_EDITOR there.",
		grant.GrantedOrgName, strings.Join(counts, ", ")), nil
}

// delegate changes a project grant's roles, and returns once the withdrawn ones have left its user grants too.
func (c *ProjectGrantClient) delegate(ctx context.Context, place grantPlace, shown, wanted access.RoleSet) error {
	delegated := c.finder(place).shows(func(found access.ProjectGrant) bool { return found.RoleKeys.Equal(wanted) })
	withdrawn, checks := shown.Minus(wanted), []commit.Check{delegated}
	holders := func(key string, active *bool) UserGrantFilter {
		return UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID, RoleKey: key, Active: active}
	}
	for _, key := range withdrawn {
		checks = append(checks, c.client.UserGrants.noneMatch(holders(key, nil)))
	}
	write := commit.Write{
		What: "the roles of " + place.grant(), Send: c.sendDelegation(place, wanted), Shown: commit.All(checks...),
		Passed: c.client.caughtUp(place.projectID, projectGrantsTable, userGrantsTable),
	}
	if len(wanted) > 0 {
		write.Repair = c.delegateAgain(place, wanted, "")
	} else if len(shown) > 0 {
		write.Repair = reAdding(write.What, fmt.Sprintf("delegated role %q, which gives it to no user", shown[0]),
			c.sendDelegation(place, shown[:1]), write.Send)
	}
	err := c.client.writer.Do(ctx, write)
	if !commit.Skipped(err) {
		return err
	}
	if done, readErr := delegated(ctx); !done {
		return cmp.Or(readErr, err)
	}
	// Narrowing does not reach user grants that skipped the delegation check, or belong to an earlier project grant.
	for _, key := range withdrawn {
		listed, readErr := c.client.UserGrants.query(holders(key, new(true))).All(ctx)
		if readErr != nil || len(listed.Rows)+listed.Hidden > 0 {
			return cmp.Or(readErr, c.client.UserGrants.refuseDeadGrants(ctx, listed.Rows, ""), fmt.Errorf(
				"%w: role %q is still in tokens, and an administrator of organization %s must take it from its holders",
				err, key, place.orgID))
		}
	}
	return nil
}

// delegateAgain makes the server write a list that it has. A key twice is another list with the same meaning. The empty
// list has no such twin, and needs standIn.
func (c *ProjectGrantClient) delegateAgain(place grantPlace, keys []string, standIn string) step {
	if len(keys) > 0 {
		standIn = keys[0]
	}
	return inOrder(c.sendDelegation(place, append(slices.Clone(keys), standIn)), c.sendDelegation(place, keys))
}

// Delete deletes a project grant with the user grants and members under it.
//
// A skipped deletion cannot be repeated, since a new project grant has another ID. So all access goes first, by
// writes that can be: the project grant and its user grants are deactivated, and its roles are withdrawn, which
// also reaches the user grants that the caller may not change. None of that is undone if the deletion then fails.
func (c *ProjectGrantClient) Delete(ctx context.Context, projectID, grantedOrgID string) error {
	_, err := c.remove(ctx, grantPlace{projectID, grantedOrgID})
	return err
}

func (c *ProjectGrantClient) remove(ctx context.Context, place grantPlace) (leftoverIDs []string, err error) {
	find, under := c.finder(place), UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID}
	err = c.client.change(ctx, c.client.forgetProjectGrants, []share.Lock{cascadeLock(place.projectID, false)}, func(ctx context.Context) error {
		c.client.newborn.forget()
		// Without a row, the grant may only be too new for reads.
		old, err := find(ctx)
		if old != nil {
			err = c.empty(ctx, *old)
		}
		if err != nil && !unreachable(err) {
			return err
		}
		var row *access.ProjectGrant
		err = c.client.remove(ctx, commit.Write{
			What: "the deletion of " + place.grant(), Send: c.sendDelete(place),
			Passed: c.client.caughtUp(place.projectID, projectGrantsTable, userGrantsTable),
			Shown: func(ctx context.Context) (_ bool, err error) {
				if row, err = find(ctx); row != nil || err != nil {
					// A newer one is someone else's.
					return err == nil && old != nil && row.CreatedAt.After(old.CreatedAt), err
				}
				return c.client.UserGrants.noneMatch(under)(ctx)
			},
		})
		if !commit.Skipped(err) {
			return err
		}
		if row != nil {
			leftoverIDs = []string{rowID(*row)}
			commit.Warn(ctx, leftoverProjectGrant(*row))
		}
		userGrants, err := c.client.UserGrants.query(under).All(ctx)
		if holder := first(where(userGrants.Rows, access.UserGrant.GivesRoles)); holder != nil {
			return deadGrant(*holder)
		}
		for _, left := range userGrants.Rows {
			commit.Warn(ctx, leftoverWarning(left))
		}
		if userGrants.Hidden > 0 {
			commit.Warn(ctx, leftover("user grant", fmt.Sprintf("%d that the caller cannot see in organization %s",
				userGrants.Hidden, place.orgID), "it may still pass authorization_required", "user_grants5"))
		}
		return err
	})
	return leftoverIDs, err
}

func (c *ProjectGrantClient) empty(ctx context.Context, grant access.ProjectGrant) error {
	place := grantPlace{grant.ProjectID, grant.GrantedOrgID}
	// This comes first because it fails, with nothing changed, for a caller who may not write the project grant.
	deactivation := c.switching(place, false)
	if deactivation.Repair = nil; grant.Active {
		if err := c.client.writer.Do(ctx, deactivation); transport.HasID(err, idProjectToWriteMissing) {
			return nil
		} else if err != nil && !commit.Skipped(err) {
			return err
		}
	}
	active, err := c.client.UserGrants.query(UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID, Active: new(true)}).All(ctx)
	if err == nil {
		_, err = c.client.UserGrants.prepareCascade(ctx, active.Rows, func(ctx context.Context, g *grantWrite) error { return g.deactivate(ctx) })
	}
	if err != nil || len(grant.RoleKeys) == 0 {
		return err
	}
	// The deletion may yet reach user grants that the withdrawal does not. What it leaves is reported afterwards.
	if err := c.delegate(ctx, place, grant.RoleKeys, nil); !isProblem(err) {
		return err
	}
	return nil
}

// ChangeSet carries out a reviewed change to all project grants of a project. Its holdings are by organization.
func (c *ProjectGrantClient) ChangeSet(ctx context.Context, projectID string, change SetChange) (result SetResult, err error) {
	// Revoking must work even after the project is gone.
	if assigned := change.assigned(); len(assigned) > 0 || change.Adopt {
		if err := c.change(ctx, access.ProjectGrant{ProjectID: projectID, RoleKeys: assigned.AllRoles()}, nil, inOrder()); err != nil {
			return result, err
		}
	}
	grants, err := c.ListSet(ctx, projectID, change.LeftoverIDs)
	for _, grant := range grants {
		if err == nil && change.Adopt && !grant.Active {
			var deleted bool
			if deleted, err = c.isDeleted(ctx, grantPlace{projectID, grant.GrantedOrgID}); deleted {
				result.LeftoverIDs = append(result.LeftoverIDs, rowID(grant))
			}
		}
	}
	if err != nil {
		return result, err
	}
	steps, err := result.prepare(change, access.TenantHoldings(withoutRowIDs(grants, result.LeftoverIDs)))
	result.run(ctx, c.client, "the project grants of project "+projectID, steps, func(ctx context.Context, s access.Step) ([]string, error) {
		if s.After == nil {
			return c.remove(ctx, grantPlace{projectID, s.UserID})
		}
		wanted := access.ProjectGrant{ProjectID: projectID, GrantedOrgID: s.UserID, RoleKeys: s.After.Roles, Active: !s.After.Inactive}
		if s.Before != nil {
			return nil, c.Update(ctx, wanted)
		}
		_, err := c.Create(ctx, wanted)
		return nil, err
	})
	return result, err
}

func (c *ProjectGrantClient) switching(place grantPlace, active bool) commit.Write {
	send := func(active bool) step {
		if active {
			return sends(c.client, place.projectID,
				&projectpb.ActivateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID})
		}
		return sends(c.client, place.projectID,
			&projectpb.DeactivateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID})
	}
	shown := c.finder(place).shows(func(found access.ProjectGrant) bool { return found.Active == active })
	return switching(place.grant(), active, send, shown, c.client.caughtUp(place.projectID, projectGrantsTable))
}

func (c *ProjectGrantClient) sendDelegation(place grantPlace, keys []string) step {
	return sends(c.client, place.projectID,
		&projectpb.UpdateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: keys})
}

func (c *ProjectGrantClient) sendDelete(place grantPlace) step {
	return sends(c.client, place.projectID,
		&projectpb.DeleteProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID})
}
