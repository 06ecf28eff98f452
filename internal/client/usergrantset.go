package client

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// Set is ListSet for plans. It shares its reads with other sets, and its grants may lack DeletedRoleKeys.
func (c *UserGrantClient) Set(ctx context.Context, projectID, orgID string, leftoverIDs []string) ([]access.UserGrant, error) {
	place := grantPlace{projectID, orgID}
	own := func() ([]access.UserGrant, error) { return c.readSet(ctx, place, c.listQuickly) }
	grants, err := sharedSet(ctx, &c.directory, place.setKey(), own,
		c.sharedList("all", projectID, share.LookupsPerPage, UserGrantFilter{}, ""),
		c.sharedList("org "+orgID, projectID, share.LookupsPerPage, UserGrantFilter{OrgID: orgID}, orgID),
		c.sharedList("sets of "+projectID, orgID, share.LookupsPerPage, UserGrantFilter{ProjectID: projectID}, ""))
	return withoutIDs(grants, leftoverIDs), err
}

// ListSet returns all user grants of a project in one organization, or an error if some are hidden.
// It leaves out the leftovers with the given IDs.
func (c *UserGrantClient) ListSet(ctx context.Context, projectID, orgID string,
	leftoverIDs []string) ([]access.UserGrant, error) {
	grants, err := c.readSet(ctx, grantPlace{projectID, orgID}, c.listWithTokenRoles)
	return withoutIDs(grants, leftoverIDs), err
}

// readSet reads a short set along with others, and a long one with listLong.
func (c *UserGrantClient) readSet(ctx context.Context, place grantPlace,
	listLong func(context.Context, UserGrantFilter, string) (UserGrantList, error)) ([]access.UserGrant, error) {
	var list UserGrantList
	short, err := c.reads.ifShort(ctx, selection{scope: place.scope()})
	if short != nil {
		list = UserGrantList{Grants: short.rows, Hidden: short.hidden}
		_, err = c.addTokenRoles(ctx, list.Grants, nil)
	} else if err == nil {
		list, err = listLong(ctx, UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID}, place.orgID)
	}
	if err == nil && list.Hidden > 0 {
		err = hiddenError("%d of the %d user grants of project %s in organization %s", list.Hidden,
			list.Hidden+len(list.Grants), place.projectID, place.orgID)
	}
	return list.Grants, err
}

func withoutIDs(grants []access.UserGrant, ids []string) []access.UserGrant {
	return slices.DeleteFunc(grants, func(grant access.UserGrant) bool { return slices.Contains(ids, grant.ID) })
}

// listQuickly is listWithTokenRoles from the v1 search alone, which is many times as fast as the v2 list. That search
// has no order and checks no rights on rows, so it counts only if it finds as many grants as v2 counts, and the caller
// may see one of those. Its grants lack DeletedRoleKeys.
func (c *UserGrantClient) listQuickly(ctx context.Context, filter UserGrantFilter, likelyOrgID string) (UserGrantList, error) {
	if filter.ProjectID == "" || likelyOrgID == "" {
		return c.listWithTokenRoles(ctx, filter, likelyOrgID)
	}
	var sample page[access.UserGrant]
	var known tokenRoles
	both, bothCtx := errgroup.WithContext(ctx)
	both.Go(func() (err error) {
		sample, err = c.query(filter).fetch(bothCtx, window{limit: 1})
		return err
	})
	both.Go(func() (err error) {
		known, err = c.searchV1(bothCtx, v1Search{orgID: likelyOrgID, projectID: filter.ProjectID})
		return err
	})
	if err := both.Wait(); err != nil {
		return UserGrantList{}, err
	}
	if len(sample.rows) == 0 || len(known) != sample.total || known[sample.rows[0].ID].ID == "" {
		listed, err := c.query(filter).all(ctx)
		if err != nil {
			return UserGrantList{}, err
		}
		unchecked, err := c.addTokenRoles(ctx, listed.rows, known)
		return UserGrantList{Grants: listed.rows, Hidden: listed.hidden, Unchecked: unchecked}, err
	}
	grants := make([]access.UserGrant, 0, len(known))
	for _, row := range known {
		c.client.names.learn("user", row.UserID, row.PreferredLoginName)
		grants = append(grants, row.like(sample.rows[0]))
	}
	return UserGrantList{Grants: grants}, nil
}

// like returns the grant, given another of the same project and organization.
func (g v1Grant) like(other access.UserGrant) access.UserGrant {
	other.ID, other.UserID, other.LoginName, other.UserOrgID = g.ID, g.UserID, g.PreferredLoginName, g.UserOrgID
	other.RoleKeys, other.Active = access.Roles(g.RoleKeys...), g.State == "USER_GRANT_STATE_ACTIVE"
	other.CreatedAt, other.ChangedAt, other.OrgDomain = g.Details.CreationDate, g.Details.ChangeDate, g.OrgDomain
	return other
}
