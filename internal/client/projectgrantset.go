package client

import (
	"context"
	"slices"
	"sync"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// rowID tells a project grant from an earlier one to the same organization. The v2 API gives it no ID.
func rowID(grant access.ProjectGrant) string {
	return grant.GrantedOrgID + " " + grant.CreatedAt.UTC().Format(time.RFC3339Nano)
}

// ListSet returns all project grants of a project but the leftovers with the given IDs, or an error if some are hidden.
func (c *ProjectGrantClient) ListSet(ctx context.Context, projectID string,
	leftoverIDs []string) ([]access.ProjectGrant, error) {
	grants, err := c.readSet(ctx, projectID)
	return c.asSet(ctx, projectID, leftoverIDs, grants, err)
}

// Set is ListSet for plans. It shares its reads with other sets.
func (c *ProjectGrantClient) Set(ctx context.Context, projectID string, leftoverIDs []string) ([]access.ProjectGrant, error) {
	own := func() ([]access.ProjectGrant, error) { return c.readSet(ctx, projectID) }
	grants, err := sharedSet(ctx, &c.directory, projectID, own,
		c.query(ProjectGrantFilter{}).asList("all", projectID, share.LookupsPerPage))
	return c.asSet(ctx, projectID, leftoverIDs, grants, err)
}

func (c *ProjectGrantClient) readSet(ctx context.Context, projectID string) ([]access.ProjectGrant, error) {
	listed, err := c.reads.get(ctx, selection{scope: access.ProjectScope(projectID)})
	if err == nil && listed.hidden > 0 {
		err = hiddenError("%d of the %d project grants of project %s", listed.hidden, listed.hidden+len(listed.rows), projectID)
	}
	return listed.rows, err
}

func (c *ProjectGrantClient) asSet(ctx context.Context, projectID string, leftoverIDs []string,
	grants []access.ProjectGrant, err error) ([]access.ProjectGrant, error) {
	if err == nil {
		// A granted organization sees its own grant, and some servers do not count the others.
		err = c.client.Projects.proveEmpty(ctx, projectID)
	}
	return slices.DeleteFunc(grants, func(grant access.ProjectGrant) bool {
		return slices.Contains(leftoverIDs, rowID(grant))
	}), err
}

// LeftoverIDs finds the leftovers of a project, at a request for each inactive project grant without roles.
func (c *ProjectGrantClient) LeftoverIDs(ctx context.Context, projectID string) (ids []string, err error) {
	grants, err := c.ListSet(ctx, projectID, nil)
	if err != nil {
		return nil, err
	}
	for _, grant := range grants {
		if grant.Active || len(grant.RoleKeys) > 0 {
			continue
		}
		switch dead, err := c.isDead(ctx, grantPlace{projectID, grant.GrantedOrgID}); {
		case err != nil:
			return nil, err
		case dead:
			ids = append(ids, rowID(grant))
		}
	}
	return ids, nil
}

// ChangeSet carries out a reviewed change to all project grants of a project. Its holdings are by organization.
// An error means that nothing was written; entries that failed are in the result.
func (c *ProjectGrantClient) ChangeSet(ctx context.Context, projectID string, change SetChange) (result SetResult, err error) {
	// Revoking must work even after the project is gone.
	if assigned := change.assigned(); len(assigned) > 0 || change.Adopt {
		all := access.ProjectGrant{ProjectID: projectID, RoleKeys: assigned.AllRoles()}
		if err := c.checkAndChange(ctx, all, nil, func(context.Context, grantPlace) error { return nil }); err != nil {
			return result, err
		}
	}
	if change.Adopt {
		if result.LeftoverIDs, err = c.LeftoverIDs(ctx, projectID); err != nil {
			return result, err
		}
	}
	leftoverIDs := slices.Concat(change.LeftoverIDs, result.LeftoverIDs)
	grants, err := c.ListSet(ctx, projectID, leftoverIDs)
	if err != nil {
		return result, err
	}
	steps, err := result.prepare(change, access.TenantHoldings(grants))
	if err != nil {
		return result, err
	}
	var mu sync.Mutex
	var outage outage
	progress := c.client.newProgress("the project grants of project "+projectID, len(steps))
	for _, phase := range addBeforeRemoving(steps) {
		share.InParallel(phase, parallelWrites, func(step access.Step) {
			var done SetResult
			err := outage.unlessSeen(func() (err error) {
				done, err = c.applyStep(ctx, grantPlace{projectID, step.UserID}, step)
				return err
			})
			progress.advance(ctx)
			mu.Lock()
			defer mu.Unlock()
			result.note(step.UserID, err)
			result.Warnings = append(result.Warnings, done.Warnings...)
			result.LeftoverIDs = append(result.LeftoverIDs, done.LeftoverIDs...)
		})
	}
	return result, nil
}

func (c *ProjectGrantClient) applyStep(ctx context.Context, place grantPlace, step access.Step) (done SetResult, err error) {
	if step.After == nil {
		done.Warnings, err = c.Delete(ctx, place.projectID, place.orgID)
		if len(done.Warnings) == 0 || err != nil {
			return done, err
		}
		row, err := c.finder(place)(ctx)
		if row != nil {
			done.LeftoverIDs = []string{rowID(*row)}
		}
		return done, err
	}
	wanted := access.ProjectGrant{
		ProjectID: place.projectID, GrantedOrgID: place.orgID, RoleKeys: step.After.Roles, Active: !step.After.Inactive,
	}
	if step.Before == nil {
		_, err = c.Create(ctx, wanted)
		return done, err
	}
	warning, err := c.Update(ctx, wanted)
	return SetResult{Warnings: []*access.Problem{warning}}, err
}
