package review

import (
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// note is a limit of the review, or something in the plan that it cannot show as a gain or loss.
type note struct {
	Kind string `json:"kind"`
	// Message is fixed text. Whatever comes from the plan is in Resources.
	Message   string   `json:"message"`
	Resources []string `json:"resources"`
}

func notesOn(p *plans, t *translation, forecast access.Forecast, usedServer bool) []note {
	notes, resources := []note{}, p.resources
	add := func(kind, message string, addresses []string) {
		if len(addresses) > 0 {
			notes = append(notes, note{kind, message, access.Roles(addresses...)})
		}
	}
	if p.incomplete {
		notes = append(notes, note{
			"incomplete_plan", "The plan is incomplete: it is targeted, or defers changes. " +
				"Later plans may change more access.", access.Roles(p.deferred...),
		})
	}
	add("overlapping_plans", "These resources of different plans write the same user's roles, so the result depends on "+
		"their order. The review takes a plan that deletes to be applied first; otherwise the user ends without those roles.",
		p.overlapping(t.Edits))
	add("unreviewed_grants", "These resources give or take roles, but cannot be reviewed. They meet "+
		"-fail-on admin, loss and gain.",
		addressesOf(resources, grantsUnreviewed))
	add("not_reviewed", "These resources can change access too, but are not reviewed and do not count for -fail-on.",
		addressesOf(resources, func(r *resource) bool { return isUnreviewed(r) && !grantsUnreviewed(r) }))
	var undefined, suspended []string
	for _, change := range forecast.Users {
		if after := change.After; after != nil && after.Inactive && len(after.Roles) > 0 && !change.KnockOn {
			suspended = append(suspended, change.Resources...)
		}
		if len(t.undefinedRoles(change)) > 0 {
			undefined = append(undefined, change.Resources...)
		}
	}
	add("inactive_keeps_roles", "These resources leave roles on an inactive grant. Tokens do not carry them, but the "+
		"Auth API's own permission list still shows them to applications that ask it.", suspended)
	add("undefined_roles", "There is no such role as some that these resources assign, so the apply will fail. "+
		"Keys must match to the letter.", undefined)
	add("unmatched_keys", "These resources have keys that may be IDs or login names, and it cannot be told whether "+
		"two are the same user. "+
		"If so, what is listed as a loss and a gain is only a respelling.", mixedSpellings(forecast, t.names))
	if !usedServer {
		add("takes_over", "These new exclusive resources take over what exists. Some of what is listed as new may be "+
			"there already.", takingOver(t, forecast))
	}
	add("unmanaged", "Terraform stops managing these resources. The access that they gave stays.",
		addressesOf(resources, isLeftInPlace))
	return notes
}

// undefinedRoles returns the roles that a user is given although neither the server nor the plan defines them.
func (t *translation) undefinedRoles(change access.UserChange) access.RoleSet {
	projectID := change.Scope.ProjectID
	planned := func(key string) bool { return t.Roles[access.RoleID{ProjectID: projectID, Key: key}].After != nil }
	if change.Scope.Level != access.LevelUserGrants || t.defined[projectID] == nil || planned("") {
		return nil
	}
	return slices.DeleteFunc(change.Gained().Minus(t.defined[projectID]), planned)
}

func addressesOf(resources []*resource, matches func(*resource) bool) (addresses []string) {
	for _, r := range resources {
		if !r.isData && matches(r) {
			addresses = append(addresses, r.address)
		}
	}
	return addresses
}

func isLeftInPlace(r *resource) bool {
	return r.kind() != "" && (r.forgets || (r.deletes && !r.creates && strings.HasSuffix(r.kind(), "_members_exclusive")))
}

// mixedSpellings finds the scopes in which an entry goes and another comes, one under a login name and one under an ID
// that has no name.
func mixedSpellings(forecast access.Forecast, n *names) (addresses []string) {
	type group struct {
		scope          access.Scope
		byLogin, comes bool
	}
	groups, firstSpelling := map[group][]string{}, map[access.Seat][]string{}
	for _, change := range forecast.Users {
		byLogin := strings.HasPrefix(change.UserID, loginMark)
		folded := (access.Seat{Scope: change.Scope, UserID: strings.ToLower(change.UserID)})
		if byLogin && firstSpelling[folded] != nil {
			addresses = slices.Concat(addresses, firstSpelling[folded], change.Resources)
		} else {
			firstSpelling[folded] = change.Resources
		}
		unnamed := isRealID(change.UserID) && n.of[object{aUser, change.UserID}] == ""
		if (byLogin || unnamed) && (change.Before == nil || change.After == nil) {
			g := group{change.Scope, byLogin, change.Before == nil}
			groups[g] = append(groups[g], change.Resources...)
		}
	}
	for g, members := range groups {
		if groups[group{g.scope, !g.byLogin, !g.comes}] != nil {
			addresses = append(addresses, members...)
		}
	}
	return addresses
}

func takingOver(t *translation, forecast access.Forecast) (addresses []string) {
	adds := map[access.Scope]bool{}
	for _, change := range forecast.Users {
		adds[change.Scope] = adds[change.Scope] || change.Before == nil
	}
	for _, change := range forecast.Model {
		if change.Kind == access.RoleAdded {
			adds[access.ProjectScope(change.ProjectID)] = true
		}
	}
	for scope, address := range t.adopted {
		if adds[scope] && t.existsAlready(scope) {
			addresses = append(addresses, address)
		}
	}
	return addresses
}
