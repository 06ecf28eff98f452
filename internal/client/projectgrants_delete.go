package client

import (
	"context"
	"fmt"
	"time"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Delete deletes a project grant with the user grants and members under it. It returns warnings
// about leftovers.
//
// A skipped deletion cannot be repeated, since a new project grant has another ID. So all access goes first, by
// writes that can be: the project grant and its user grants are deactivated, and its roles are withdrawn, which
// also reaches the user grants that the caller may not change.
func (c *ProjectGrantClient) Delete(ctx context.Context, projectID,
	grantedOrgID string) (warnings []*access.Problem, err error) {
	place := grantPlace{projectID, grantedOrgID}
	err = c.client.change(ctx, c.client.forgetProjectGrants, []lock{roleModelLock(projectID)}, func(ctx context.Context) error {
		find, began := c.finder(place), time.Now()
		current, err := find(ctx)
		if err != nil {
			return err
		}
		if current == nil {
			// It may only be too new for reads.
			err = find.unlessGone(ctx, c.sendDelete(ctx, place))
		} else {
			err = c.emptyAndDelete(ctx, place, *current)
		}
		if err != nil {
			return err
		}
		// A read side that was slow over the writes so far will be as slow over this one.
		warnings, err = c.awaitGone(ctx, place, max(skipPatience, time.Since(began)))
		return err
	})
	return warnings, err
}

func (c *ProjectGrantClient) emptyAndDelete(ctx context.Context, place grantPlace, current access.ProjectGrant) error {
	// This comes first because it fails, with nothing changed, for a caller who may not write the project grant.
	err := c.setActive(ctx, place, current.Active, false)
	if transport.HasID(err, idProjectGrantMissing, idProjectToWriteMissing) {
		return nil
	}
	if err != nil {
		return err
	}
	restoreUserGrants, err := c.client.UserGrants.deactivateAll(ctx, UserGrantFilter{
		ProjectID: place.projectID, OrgID: place.orgID,
	})
	if err != nil {
		return err
	}
	if len(current.RoleKeys) > 0 {
		err = c.delegate(ctx, place, current.RoleKeys, nil)
	}
	// The deletion may yet reach user grants that the withdrawal did not. What it leaves is reported afterwards.
	if err == nil || transport.HasID(err, idProjectGrantMissing) || transport.Is(err, transport.NotVisible) ||
		isDeadGrantError(err) {
		err = c.finder(place).unlessGone(ctx, c.sendDelete(ctx, place))
	}
	return undoIfRefused(err,
		func() error { return c.setActive(ctx, place, false, current.Active) },
		func() error { return c.delegate(ctx, place, nil, current.RoleKeys) },
		restoreUserGrants,
	)
}

// awaitGone waits for the rows to go, and reports those that stay.
func (c *ProjectGrantClient) awaitGone(ctx context.Context, place grantPlace,
	patience time.Duration) (warnings []*access.Problem, err error) {
	find, under := c.finder(place), UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID}
	gone, err := share.Poll(ctx, patience, allOf(find.showsNone(ctx), c.client.UserGrants.showsNone(ctx, under)))
	if gone || err != nil {
		return nil, err
	}
	c.client.readSide.skips.Store(true)
	row, err := find(ctx)
	if err != nil {
		return nil, err
	}
	if row != nil {
		warnings = append(warnings, leftoverProjectGrant(*row))
	}
	userGrants, err := c.client.UserGrants.query(under).all(ctx)
	if err != nil {
		return warnings, err
	}
	if holder := first(userGrants.where(access.UserGrant.GivesRoles)); holder != nil {
		return warnings, deadGrant(*holder)
	}
	if userGrants.hidden > 0 {
		warnings = append(warnings,
			access.Problemf("", "ZITADEL keeps listing "+access.Count(userGrants.hidden, "deleted user grant"),
				"Its read side skipped their deletion. Their roles were withdrawn beforehand, but the caller may neither "+
					"see nor deactivate "+
					"the user grants of organization %s, so they may still pass authorization_required.", place.orgID))
	}
	return append(warnings, LeftoverWarning(userGrants.rows)), nil
}

func (c *ProjectGrantClient) sendDelete(ctx context.Context, place grantPlace) error {
	return send(ctx, c.client, place.projectID,
		&projectpb.DeleteProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID})
}

func leftoverProjectGrant(row access.ProjectGrant) *access.Problem {
	warning := access.Problemf("", fmt.Sprintf("ZITADEL keeps listing a deleted grant of project %q to organization %q",
		row.ProjectName, row.GrantedOrgName),
		"Its read side skipped the deletion, unless it is only far behind. The row gives no role, cannot be removed "+
			"through the API, and does not stand in the way of a new project grant.")
	if row.Active {
		warning.Detail += " But it is active, and so still passes project_access_required. " +
			"On a self-hosted server, delete it from the table projections.project_grants4."
	}
	return warning
}
