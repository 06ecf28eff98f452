package survey

import (
	"context"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// ImpactOf returns who a withdrawal would reach, whether or not Terraform manages their grants.
func ImpactOf(ctx context.Context, c *client.Client, withdrawal access.Withdrawal) (access.Impact, error) {
	project, err := c.Projects.Known(ctx, withdrawal.ProjectID)
	if err != nil {
		return access.Impact{}, err
	}
	filter := client.UserGrantFilter{ProjectID: withdrawal.ProjectID, OrgID: withdrawal.OrgID}
	var impact access.Impact
	switch withdrawal.Kind {
	case access.RolesWithdrawn:
		impact, err = impactOnHolders(ctx, c, withdrawal, filter)
	case access.GrantsDeleted:
		var grants share.Listing[access.UserGrant]
		grants, err = c.UserGrants.Matching(ctx, filter)
		impact = access.Impact{Losses: withdrawal.LossesAmong(grants.Rows), Hidden: grants.Hidden}
	case access.LogInRestricted:
		impact, err = impactOnLogIn(ctx, c, withdrawal, filter)
	}
	impact.ProjectName = project.Name
	return impact, err
}

func impactOnHolders(ctx context.Context, c *client.Client, withdrawal access.Withdrawal,
	filter client.UserGrantFilter) (access.Impact, error) {
	var impact access.Impact
	var holders []access.UserGrant
	seen := map[string]bool{}
	for _, filter.RoleKey = range withdrawal.Roles {
		if access.CheckRoleKey(filter.RoleKey) != nil {
			continue
		}
		listed, err := c.UserGrants.Matching(ctx, filter)
		if err != nil {
			return impact, err
		}
		for _, grant := range listed.Rows {
			if !seen[grant.ID] {
				seen[grant.ID], holders = true, append(holders, grant)
			}
		}
		// Hidden holders of two roles may or may not be the same grants.
		impact.Partial = impact.Partial || (impact.Hidden > 0 && listed.Hidden > 0)
		impact.Hidden = max(impact.Hidden, listed.Hidden)
	}
	impact.Losses = withdrawal.LossesAmong(holders)
	return impact, nil
}

func impactOnLogIn(ctx context.Context, c *client.Client, withdrawal access.Withdrawal,
	filter client.UserGrantFilter) (access.Impact, error) {
	grants, err := c.UserGrants.Matching(ctx, filter)
	if err != nil {
		return access.Impact{}, err
	}
	projectGrants, _, err := c.ProjectGrants.List(ctx, client.ProjectGrantFilter{ProjectID: withdrawal.ProjectID})
	if err != nil {
		return access.Impact{}, err
	}
	users, complete, err := c.Users.Some(ctx)
	if err != nil {
		return access.Impact{}, err
	}
	// A grant names its user's organization even if the user is hidden.
	listed, users := map[string]bool{}, slices.Clone(users)
	for _, user := range users {
		listed[user.ID] = true
	}
	for _, grant := range grants.Rows {
		if !listed[grant.UserID] {
			listed[grant.UserID] = true
			users = append(users, access.User{
				ID: grant.UserID, LoginName: grant.LoginName, OrgID: grant.UserOrgID, State: "active",
			})
		}
	}
	caller, err := c.Caller(ctx)
	return access.Impact{
		Losses:  withdrawal.LockedOutAmong(users, projectGrants, grants.Rows),
		Hidden:  grants.Hidden,
		Partial: !complete || !caller.SeesAllOrgs(),
	}, err
}
