package client

import (
	"context"
	"fmt"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// UserGrant returns the grant that stands where wanted does: same user, project and organization.
// Should there be several, it is the newest, with the roles that tokens get from all.
func (c *Client) UserGrant(ctx context.Context, wanted access.UserGrant) (*access.UserGrant, error) {
	grants, err := c.shelvedUserGrants(ctx, placeOf(wanted), wanted.UserID)
	if err == nil && (len(grants) == 0 || grants[0].UserID != wanted.UserID) {
		if grants, err = c.grantsOfUser(ctx, placeOf(wanted), wanted.UserID); err == nil {
			_, err = c.addTokenRoles(ctx, grants, nil)
		}
	}
	if err != nil {
		return nil, err
	}
	return access.AsOneGrant(grants), nil
}

// UserGrantByID returns the grant with an ID.
func (c *Client) UserGrantByID(ctx context.Context, id string) (*access.UserGrant, error) {
	grants, err := c.userGrants.find(ctx, c, idKey(id), userGrantKeys, c.userGrantShelf("all", id, lookupsPerPage, UserGrantFilter{}, ""))
	if err != nil || len(grants) > 0 {
		return first(grants), err
	}
	list, err := c.ListUserGrants(ctx, UserGrantFilter{ID: id})
	if err == nil && list.Hidden > 0 {
		err = hiddenError("user grant %s", id)
	}
	return first(list.Grants), err
}

// UserGrantOf returns the grant of a user, given by ID or login name, on a project. An empty orgID means the
// project's owner; if the user has grants only in other organizations, the error names them.
func (c *Client) UserGrantOf(ctx context.Context, projectID, user, orgID string) (*access.UserGrant, error) {
	owner, err := c.ProjectOwner(ctx, projectID)
	if err != nil {
		return nil, err
	}
	place := grantPlace{projectID, orgID}
	if orgID == "" {
		place.orgID = owner
	}
	// A grant shows its user's login name even to a caller who may not read the user.
	if grants, err := c.shelvedUserGrants(ctx, place, user); err != nil || len(grants) > 0 {
		return access.AsOneGrant(grants), err
	}
	users, err := c.ResolveUsers(ctx, []string{user}, place.orgID)
	userID := users[user].ID
	if userID == "" {
		return nil, err
	}
	list, err := c.ListUserGrants(ctx, UserGrantFilter{ProjectID: projectID, UserID: userID})
	if err != nil {
		return nil, err
	}
	var elsewhere []string
	for _, grant := range list.Grants {
		if grant.OrgID == place.orgID {
			return c.UserGrant(ctx, grant)
		}
		elsewhere = append(elsewhere, fmt.Sprintf("%q (in %s)", grant.ImportID(), grant.OrgName))
	}
	if orgID == "" && elsewhere != nil {
		return nil, access.Problemf("org_id", fmt.Sprintf("User %q has no grant in the project's own organization", user),
			"Name the organization too. The user's grants on this project: %s.", strings.Join(elsewhere, ", "))
	}
	return c.UserGrant(ctx, access.UserGrant{ProjectID: projectID, OrgID: place.orgID, UserID: userID})
}

// shelvedUserGrants finds a user's grants by user ID or login name in the lists that this run shares.
func (c *Client) shelvedUserGrants(ctx context.Context, place grantPlace, user string) ([]access.UserGrant, error) {
	key := placedKey(place, user)
	shelves := []shelf[access.UserGrant]{
		c.userGrantShelf("all", place.projectID, lookupsPerPage, UserGrantFilter{}, ""),
		c.userGrantShelf("project "+place.projectID, key, 1, UserGrantFilter{ProjectID: place.projectID}, place.orgID),
	}
	grants, err := c.userGrants.find(ctx, c, key, userGrantKeys, shelves...)
	// The key ignores case, which IDs do not, and one user's login name could be another's ID.
	found := listing[access.UserGrant]{rows: grants}
	if byID := found.where(func(grant access.UserGrant) bool { return grant.UserID == user }); len(byID) > 0 {
		return byID, err
	}
	return found.where(func(grant access.UserGrant) bool { return strings.EqualFold(grant.LoginName, user) }), err
}

func (c *Client) userGrantShelf(name, saves string, leastDemand int, filter UserGrantFilter, likelyOrgID string) shelf[access.UserGrant] {
	s := shelfOf(name, saves, leastDemand, c.userGrantQuery(filter))
	s.list = func(ctx context.Context) (listing[access.UserGrant], error) {
		list, err := c.listWithTokenRoles(ctx, filter, likelyOrgID)
		return listing[access.UserGrant]{rows: list.Grants}, err
	}
	return s
}

func placedKey(place grantPlace, user string) string {
	return place.projectID + " " + place.orgID + " " + strings.ToLower(user)
}

func userGrantKeys(grant access.UserGrant) []string {
	keys := []string{idKey(grant.ID), placedKey(placeOf(grant), grant.UserID)}
	if byName := placedKey(placeOf(grant), grant.LoginName); byName != keys[1] {
		keys = append(keys, byName)
	}
	return keys
}
