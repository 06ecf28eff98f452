package client

import (
	"cmp"
	"context"

	"terraform-provider-zitadelrbac/internal/access"
)

// Situation reads what decides one user's access to one project.
func (c *Client) Situation(ctx context.Context, userID, projectID string) (access.Situation, error) {
	user, err := c.fetchUser(ctx, userID)
	if Is(err, Denied) {
		err = hiddenError("user %s", userID)
	}
	if user == nil {
		return access.Situation{}, cmp.Or(err, c.CheckUser(ctx, userID, ""), missingUser(userID))
	}
	project, err := c.FindProject(ctx, projectID)
	if err != nil {
		return access.Situation{}, err
	}
	situation := access.Situation{User: *user, Project: *project}
	if user.OrgID != project.OrgID {
		if situation.OwnOrgGrant, err = c.projectGrantFinder(grantPlace{projectID, user.OrgID})(ctx); err != nil {
			return situation, err
		}
	}
	list, err := c.ListUserGrants(ctx, UserGrantFilter{ProjectID: projectID, UserID: userID})
	if err != nil {
		return situation, err
	}
	for i, grant := range list.Grants {
		if grant.OrgDomain != "" {
			continue
		}
		org, err := c.VisibleOrg(ctx, grant.OrgID)
		if err != nil {
			return situation, err
		}
		if org != nil {
			list.Grants[i].OrgDomain = org.PrimaryDomain
		}
	}
	situation.Grants, situation.HiddenGrants, situation.DeletedRolesUnchecked = list.Grants, list.Hidden, list.Unchecked > 0
	return situation, nil
}
