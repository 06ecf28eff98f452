package client

import (
	"context"

	"terraform-provider-zitadelrbac/internal/access"
)

// mostUsersExamined bounds the search for users whom a log-in check would shut out.
const mostUsersExamined = 20000

// ImpactOf returns who a withdrawal would reach, whether or not Terraform manages their grants.
func (c *Client) ImpactOf(ctx context.Context, withdrawal access.Withdrawal) (access.Impact, error) {
	project, err := c.Projects.Known(ctx, withdrawal.ProjectID)
	if err != nil {
		return access.Impact{}, err
	}
	filter := UserGrantFilter{ProjectID: withdrawal.ProjectID, OrgID: withdrawal.OrgID}
	var impact access.Impact
	switch withdrawal.Kind {
	case access.RolesWithdrawn:
		impact, err = c.impactOnHolders(ctx, withdrawal, filter)
	case access.GrantsDeleted:
		var grants listing[access.UserGrant]
		grants, err = c.UserGrants.matching(ctx, filter)
		impact = access.Impact{Losses: withdrawal.LossesAmong(grants.rows), Hidden: grants.hidden}
	case access.LogInRestricted:
		impact, err = c.impactOnLogIn(ctx, withdrawal, filter)
	}
	impact.ProjectName = project.Name
	return impact, err
}

func (c *Client) impactOnHolders(ctx context.Context, withdrawal access.Withdrawal,
	filter UserGrantFilter) (access.Impact, error) {
	var impact access.Impact
	var holders []access.UserGrant
	seen := map[string]bool{}
	for _, filter.RoleKey = range withdrawal.Roles {
		if access.CheckRoleKey(filter.RoleKey) != nil {
			continue
		}
		listed, err := c.UserGrants.matching(ctx, filter)
		if err != nil {
			return impact, err
		}
		for _, grant := range listed.rows {
			if !seen[grant.ID] {
				seen[grant.ID], holders = true, append(holders, grant)
			}
		}
		// Hidden holders of two roles may or may not be the same grants.
		impact.Partial = impact.Partial || (impact.Hidden > 0 && listed.hidden > 0)
		impact.Hidden = max(impact.Hidden, listed.hidden)
	}
	impact.Losses = withdrawal.LossesAmong(holders)
	return impact, nil
}

func (c *Client) impactOnLogIn(ctx context.Context, withdrawal access.Withdrawal,
	filter UserGrantFilter) (access.Impact, error) {
	grants, err := c.UserGrants.matching(ctx, filter)
	if err != nil {
		return access.Impact{}, err
	}
	projectGrants, _, err := c.ProjectGrants.List(ctx, ProjectGrantFilter{ProjectID: withdrawal.ProjectID})
	if err != nil {
		return access.Impact{}, err
	}
	users, complete, err := c.Users.query(UserFilter{}).upTo(ctx, mostUsersExamined)
	if err != nil {
		return access.Impact{}, err
	}
	// A grant names its user's organization even if the user is hidden.
	listed := map[string]bool{}
	for _, user := range users.rows {
		listed[user.ID] = true
	}
	for _, grant := range grants.rows {
		if !listed[grant.UserID] {
			listed[grant.UserID] = true
			users.rows = append(users.rows, access.User{
				ID: grant.UserID, LoginName: grant.LoginName, OrgID: grant.UserOrgID, State: "active",
			})
		}
	}
	caller, err := c.Caller(ctx)
	return access.Impact{
		Losses:  withdrawal.LockedOutAmong(users.rows, projectGrants, grants.rows),
		Hidden:  grants.hidden,
		Partial: !complete || !caller.SeesAllOrgs(),
	}, err
}
