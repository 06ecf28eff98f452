package export

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"terraform-provider-zitadelrbac/internal/access"
)

// userGrants writes the project's user grants in one organization. orgID is an expression for that, if there is one yet.
func (w *projectWriter) userGrants(t *tenant, orgID string) {
	p := w.project
	// The gaps tell of an empty set that may hide something, and only an exclusive resource can say that one is empty.
	if len(t.userGrants) == 0 && (!w.exclusive || !t.complete) {
		return
	}
	what := fmt.Sprintf("the user grants of project %q in organization %q", p.Name, t.orgName)
	if !w.isNew(userGrantsSubject(p, t), what) {
		return
	}
	w.current.comment(fmt.Sprintf("%s: %q", userGrantsSubject(p, t), t.orgName))
	if !p.managed {
		w.idAfterRoles = w.projectIDs.reference(p.ID, p.Name)
	}
	place, slugs := body{"project_id = " + w.idAfterRoles}, []string{w.slug}
	if t.orgID != p.OrgID {
		if orgID == "" {
			orgID = w.orgIDs.reference(t.orgID, t.orgName)
		}
		place.set("org_id", orgID)
		slugs = append(slugs, cmp.Or(slug(t.orgName), "org"))
	}
	w.warnOfDeletedRoles(t, what)
	if w.asOneSet(what, func() string { return t.obstacle(p) }) {
		w.userGrantSet(t, place, slugs)
	} else {
		w.singleUserGrants(t, place, slugs)
	}
}

func (w *projectWriter) warnOfDeletedRoles(t *tenant, what string) {
	var deleted access.RoleSet
	var holders []string
	for _, grant := range t.userGrants {
		if len(grant.DeletedRoleKeys) > 0 {
			deleted, holders = deleted.Union(grant.DeletedRoleKeys), append(holders, strconv.Quote(grant.LoginName))
		}
	}
	if len(holders) > 0 {
		w.warnf("Deleted roles (%s) are still in tokens through %s, and are kept as they are. Held by: %s.", deleted,
			what, access.Abridge(holders, mostNamesListed))
	}
}

func (t *tenant) obstacle(p *project) string {
	switch {
	case t.orgID != p.OrgID && t.grant == nil:
		return "the caller sees no project grant to that organization"
	case !t.complete:
		return partlyHidden
	}
	keys := rosterKeys{}
	for _, grant := range t.userGrants {
		if !grant.Active {
			return fmt.Sprintf("it would reactivate the inactive grant of %q", grant.LoginName)
		}
		if assignedKeysObstacle(grant.RoleKeys) != "" {
			return fmt.Sprintf("it cannot list the roles of %q", grant.LoginName)
		}
		if obstacle := keys.obstacle(grant.UserID, grant.LoginName); obstacle != "" {
			return obstacle
		}
	}
	return idObstacle(t.orgID)
}

func (w *projectWriter) userGrantSet(t *tenant, arguments body, slugs []string) {
	var users body
	for _, grant := range t.userGrants {
		noteDeleted(&users, grant.DeletedRoleKeys)
		users.set(quote(grant.LoginName), w.roleList(grant.RoleKeys))
	}
	arguments.blankLine()
	arguments.set("users", users.braced())
	w.resource("user_grants_exclusive", w.project.ID+":"+t.orgID, arguments, slugs...)
}

func (w *projectWriter) singleUserGrants(t *tenant, place body, slugs []string) {
	p := w.project
	grantsOf := map[string]int{}
	for _, grant := range t.userGrants {
		grantsOf[grant.UserID]++
	}
	for _, grant := range t.userGrants {
		what := func() string {
			return fmt.Sprintf("grant %s of %q on project %q in organization %q", grant.ID, grant.LoginName, p.Name, t.orgName)
		}
		if obstacle := cmp.Or(valueObstacle(grant.UserID, grant.OrgID), assignedKeysObstacle(grant.RoleKeys)); obstacle != "" {
			w.leaveOut(gap{what(), obstacle})
			continue
		}
		// The longer form lets the provider read a project's grants as one list, but cannot name every grant.
		importID, repeated := grant.ImportID(), grantsOf[grant.UserID] > 1
		if repeated || !p.listed || idObstacle(grant.UserID, grant.OrgID) != "" {
			importID = grant.ID
		}
		if repeated {
			w.remarkf("The %s is one of %d for that user, whose tokens carry the roles of all. Keep one.", what(),
				grantsOf[grant.UserID])
		}
		arguments := slices.Clone(place)
		arguments.set("user_id", w.userIDs.reference(grant.UserID, grant.LoginName))
		w.setRoleKeys(&arguments, grant.RoleKeys, grant.DeletedRoleKeys)
		arguments.setIf(!grant.Active, "active", "false")
		w.resource("user_grant", importID, arguments, append(slices.Clone(slugs), w.userSlugs[grant.UserID])...)
	}
}
