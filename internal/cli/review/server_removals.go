package review

import (
	"context"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// mostUsersAskedFor is how many deleted users are looked up one by one. For more, the whole instance is listed.
const mostUsersAskedFor = 10

// removal is what goes with a deleted user or organization.
type removal struct {
	// userIDs and projectIDs are those of the organization that have a user grant or a member.
	userIDs, projectIDs []string
	// impact says how much could not be seen.
	impact access.Impact
}

// readRemoved lists the user grants and memberships that go with the users and organizations that the plan deletes.
func (s *serverView) readRemoved(ctx context.Context, t *translation) error {
	var grants []access.UserGrant
	var members []access.Member
	var grantGap, memberGap gap
	everyone := len(t.Removals) > mostUsersAskedFor ||
		slices.ContainsFunc(t.Removals, func(change access.ModelChange) bool { return change.UserID == "" })
	for i, change := range t.Removals {
		if i == 0 || !everyone {
			userID := choose(everyone, "", change.UserID)
			var err error
			if grants, grantGap, err = s.listUserGrants(ctx, client.UserGrantFilter{UserID: userID}); err != nil {
				return err
			}
			if members, memberGap, err = s.listMembers(ctx, nil, userID); err != nil {
				return err
			}
		}
		found := ownedBy(change.OrgID, grants, members)
		found.impact.Partial = !s.seesAll || grantGap != gap{} || memberGap != gap{}
		s.removals[[2]string{change.UserID, change.OrgID}] = found
	}
	return nil
}

func ownedBy(orgID string, grants []access.UserGrant, members []access.Member) (found removal) {
	add := func(ids *[]string, id, ownerID string) {
		if ownerID == orgID && id != "" && orgID != "" {
			*ids = append(*ids, id)
		}
	}
	for _, grant := range grants {
		add(&found.userIDs, grant.UserID, grant.UserOrgID)
		add(&found.projectIDs, grant.ProjectID, grant.ProjectOrgID)
	}
	for _, member := range members {
		add(&found.userIDs, member.UserID, member.UserOrgID)
		add(&found.projectIDs, member.Scope.ProjectID, member.OwnerOrgID)
	}
	return found
}
