package client

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// Get returns the grant that stands where wanted does: same user, project and organization.
// Should there be several, it is the newest, with the roles that tokens get from all. It may lack DeletedRoleKeys.
func (c *UserGrantClient) Get(ctx context.Context, wanted access.UserGrant) (*access.UserGrant, error) {
	grants, err := c.findShared(ctx, placeOf(wanted), wanted.UserID)
	if err == nil && (len(grants) == 0 || grants[0].UserID != wanted.UserID) {
		grants, err = c.ofUser(ctx, placeOf(wanted), wanted.UserID)
		if err == nil {
			_, err = c.addTokenRoles(ctx, grants, nil)
		}
	}
	if err != nil {
		return nil, err
	}
	return access.AsOneGrant(grants), nil
}

// GetByID returns the grant with an ID.
func (c *UserGrantClient) GetByID(ctx context.Context, id string) (*access.UserGrant, error) {
	grants, _, err := c.inInstance(ctx, idKey(id), id)
	if err != nil || len(grants) > 0 {
		return first(grants), err
	}
	list, err := c.List(ctx, UserGrantFilter{ID: id})
	if err == nil && list.Hidden > 0 {
		err = hiddenError("user grant %s", id)
	}
	return first(list.Grants), err
}

// GetNamed returns the grant of a user, given by ID or login name, on a project. An empty orgID means the
// project's owner; if the user has grants only in other organizations, the error names them.
func (c *UserGrantClient) GetNamed(ctx context.Context, projectID, user, orgID string) (*access.UserGrant, error) {
	owner, err := c.client.Projects.Owner(ctx, projectID)
	if err != nil {
		return nil, err
	}
	place := grantPlace{projectID, orgID}
	if orgID == "" {
		place.orgID = owner
	}
	// A grant shows its user's login name even to a caller who may not read the user.
	if grants, err := c.findShared(ctx, place, user); err != nil || len(grants) > 0 {
		return access.AsOneGrant(grants), err
	}
	users, err := c.client.Users.Resolve(ctx, []string{user}, place.orgID)
	userID := users[user].ID
	if userID == "" {
		return nil, err
	}
	list, err := c.List(ctx, UserGrantFilter{ProjectID: projectID, UserID: userID})
	if err != nil {
		return nil, err
	}
	var elsewhere []string
	for _, grant := range list.Grants {
		if grant.OrgID == place.orgID {
			return c.Get(ctx, grant)
		}
		elsewhere = append(elsewhere, fmt.Sprintf("%q (in %s)", grant.ImportID(), grant.OrgName))
	}
	if orgID == "" && elsewhere != nil {
		return nil, access.Problemf("org_id", fmt.Sprintf("User %q has no grant in the project's own organization", user),
			"Name the organization too. The user's grants on this project: %s.", strings.Join(elsewhere, ", "))
	}
	return c.Get(ctx, access.UserGrant{ProjectID: projectID, OrgID: place.orgID, UserID: userID})
}

// findShared finds a user's grants by user ID or login name in the lists that this run shares.
func (c *UserGrantClient) findShared(ctx context.Context, place grantPlace, user string) ([]access.UserGrant, error) {
	key := placedKey(place, user)
	grants, _, err := c.inInstance(ctx, key, place.projectID)
	if len(grants) == 0 && err == nil {
		grants, err = c.directory.Find(ctx, key,
			c.sharedList("project "+place.projectID, key, 1, UserGrantFilter{ProjectID: place.projectID}, place.orgID))
	}
	// The directory's keys ignore case, which IDs do not, and one user's login name could be another's ID.
	var users access.UserIndex
	for _, grant := range grants {
		users.Add(grant.UserID, grant.LoginName)
	}
	return access.ByUser(grants)[users.Find(user)], err
}

// inInstance finds grants in the list of the whole instance, once that is worth reading. complete is set if it hides none.
// Token roles take a search for each organization, so they are read only for the owners of projects that are asked about.
func (c *UserGrantClient) inInstance(ctx context.Context, key, saves string) (grants []access.UserGrant, complete bool, err error) {
	all, err := c.instance.Index(ctx, c.query(UserGrantFilter{}).AsList("all", saves, share.LookupsPerPage))
	for _, row := range all.Rows[key] {
		checked, err := c.owners.Get(ctx, row.ProjectOrgID, func(ctx context.Context) (map[string]access.UserGrant, error) {
			owned, byID := slices.Clone(all.Rows[ownerKey(row)]), map[string]access.UserGrant{}
			_, err := c.addTokenRoles(ctx, owned, nil)
			for _, grant := range owned {
				byID[grant.ID] = grant
			}
			return byID, err
		})
		// A write may have come between the two reads.
		if err != nil || checked[row.ID].ID == "" {
			return nil, false, err
		}
		grants = append(grants, checked[row.ID])
	}
	return grants, all.Complete, err
}

func ownerKey(grant access.UserGrant) string { return "owner " + grant.ProjectOrgID }

func (c *UserGrantClient) sharedList(name, saves string, minSaved int, filter UserGrantFilter,
	likelyOrgID string) share.List[access.UserGrant] {
	list := c.query(filter).AsList(name, saves, minSaved)
	list.Rows = func(ctx context.Context) ([]access.UserGrant, int, error) {
		listed, err := c.listQuickly(ctx, filter, likelyOrgID)
		return listed.Grants, listed.Hidden, err
	}
	return list
}

func placedKey(place grantPlace, user string) string {
	return place.projectID + " " + place.orgID + " " + strings.ToLower(user)
}

func userGrantKeys(grant access.UserGrant) []string {
	keys := []string{idKey(grant.ID), placedKey(placeOf(grant), grant.UserID), placeOf(grant).setKey(), ownerKey(grant)}
	if byName := placedKey(placeOf(grant), grant.LoginName); byName != keys[1] {
		keys = append(keys, byName)
	}
	return keys
}

// Set is ListSet for plans. It shares its reads with other sets, and its grants may lack DeletedRoleKeys.
func (c *UserGrantClient) Set(ctx context.Context, projectID, orgID string, leftoverIDs []string) ([]access.UserGrant, error) {
	place := grantPlace{projectID, orgID}
	if c.hasNone(ctx, place) {
		return nil, nil
	}
	own := func() ([]access.UserGrant, error) {
		if grants, complete, err := c.inInstance(ctx, place.setKey(), projectID); complete || (err != nil && !isAboutTheList(err)) {
			return grants, err
		}
		return c.readSet(ctx, place, c.listQuickly)
	}
	grants, err := sharedSet(ctx, &c.directory, place.setKey(), own,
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
	if c.hasNone(ctx, place) {
		return nil, nil
	}
	var list UserGrantList
	short, err := c.reads.ifShort(ctx, selection{scope: place.scope()})
	if short != nil {
		list = UserGrantList{Grants: short.Rows, Hidden: short.Hidden}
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
