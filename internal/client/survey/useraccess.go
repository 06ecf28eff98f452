package survey

import (
	"cmp"
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// UserAccess reads what decides one user's access to one project.
func UserAccess(ctx context.Context, c *client.Client, userID, projectID string) (access.UserAccess, error) {
	user, err := c.Users.Find(ctx, userID)
	if user == nil {
		gone := fmt.Errorf("user %s does not exist", userID)
		return access.UserAccess{}, cmp.Or(err, c.Users.Check(ctx, userID, ""), gone)
	}
	project, err := c.Projects.Find(ctx, projectID)
	if err != nil {
		return access.UserAccess{}, err
	}
	facts := access.UserAccess{User: *user, Project: *project}
	if user.OrgID != project.OrgID {
		if facts.OwnOrgGrant, err = c.ProjectGrants.Find(ctx, projectID, user.OrgID); err != nil {
			return facts, err
		}
	}
	inactive := map[string]bool{}
	for _, orgID := range access.Roles(user.OrgID, project.OrgID) {
		org, err := c.Orgs.Visible(ctx, orgID)
		if err != nil && !client.IsDenied(err) {
			return facts, err
		}
		inactive[orgID] = org != nil && !org.Active
	}
	facts.OwnOrgInactive, facts.OwnerInactive = inactive[user.OrgID], inactive[project.OrgID]
	list, err := c.UserGrants.List(ctx, client.UserGrantFilter{ProjectID: projectID, UserID: userID})
	if err != nil {
		return facts, err
	}
	for i, grant := range list.Grants {
		if grant.OrgDomain != "" {
			continue
		}
		org, err := c.Orgs.Visible(ctx, grant.OrgID)
		if err != nil {
			return facts, err
		}
		if org != nil {
			list.Grants[i].OrgDomain = org.PrimaryDomain
		}
	}
	facts.Grants, facts.HiddenGrants, facts.DeletedRolesUnchecked = list.Grants, list.Hidden, list.Unchecked > 0
	return facts, nil
}
