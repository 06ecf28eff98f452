package access

import (
	"fmt"
	"slices"
)

// memberManagers are the built-in roles that may change members at their own level and below.
var memberManagers = map[Level][]string{
	LevelInstance:     {InstanceOwner},
	LevelOrg:          {OrgOwner},
	LevelProject:      {"PROJECT_OWNER", "PROJECT_OWNER_GLOBAL"},
	LevelProjectGrant: {"PROJECT_GRANT_OWNER"},
}

// VitalRoles are those that must keep a holder at a level. Below an organization, a wider level always has one.
func VitalRoles(level Level) []string {
	return map[Level][]string{LevelInstance: {InstanceOwner, LoginClient}, LevelOrg: {OrgOwner}}[level]
}

// HoldersToCheck returns the users of whom LockOuts must know whether they can log in.
func HoldersToCheck(scope Scope, before, after Holdings) (ids RoleSet) {
	for _, role := range VitalRoles(scope.Level) {
		if had, keep := before.holdersOf(role), after.holdersOf(role); len(had.Minus(keep)) > 0 {
			ids = ids.Union(had).Union(keep)
		}
	}
	return ids
}

// LockOuts says in which ways changing a scope's members from before to after locks someone out.
// ownerOrgID is the project's owner, for scopes that have a project. shutOut are the users who cannot log in.
func LockOuts(scope Scope, ownerOrgID string, before, after Holdings, caller Caller, shutOut []string) []string {
	var reasons []string
	for _, role := range VitalRoles(scope.Level) {
		had, keep := before.holdersOf(role), after.holdersOf(role)
		switch unable := Roles(shutOut...); {
		case len(had) > 0 && len(keep) == 0:
			reasons = append(reasons, fmt.Sprintf("It removes the last %s of %s.", role, scope))
		case len(had.Minus(unable)) > 0 && len(keep.Minus(unable)) == 0:
			reasons = append(reasons, fmt.Sprintf("It removes the last %s of %s who can log in. Those who stay, such as "+
				"user %s, are deactivated, locked or not set up yet.", role, scope, keep[0]))
		default:
			continue
		}
		if role == LoginClient {
			reasons[len(reasons)-1] += " That stops every log-in through Login V2."
		}
	}
	if caller.LockedOut(scope, ownerOrgID, before[caller.User.ID].Roles, after[caller.User.ID].Roles) {
		reasons = append(reasons,
			fmt.Sprintf("It takes from the caller, %s, the right to manage the members of %s.", caller.User.LoginName, scope))
	}
	return reasons
}

// LockedOut reports whether the caller can no longer manage a scope's members once its roles there go from had to keeps.
func (c Caller) LockedOut(scope Scope, ownerOrgID string, had, keeps RoleSet) bool {
	managers := memberManagers[scope.Level]
	// A self-defined role may be what lets the caller manage members.
	losesCustomRole := len(had.Minus(keeps).Minus(builtInRoles[scope.Level])) > 0
	return (had.HasAny(managers...) || losesCustomRole) && !keeps.HasAny(managers...) && !c.managesFromAbove(scope, ownerOrgID)
}

func (c Caller) managesFromAbove(scope Scope, ownerOrgID string) bool {
	if scope.Level == LevelInstance {
		return c.System
	}
	if c.System || c.RolesIn(InstanceScope()).HasAny(InstanceOwner, "IAM_ORG_MANAGER") {
		return true
	}
	var above []Scope
	switch scope.Level {
	case LevelProject:
		above = []Scope{OrgScope(ownerOrgID)}
	case LevelProjectGrant:
		// The project's owners cannot manage these members.
		above = []Scope{OrgScope(scope.OrgID)}
	}
	return slices.ContainsFunc(above, func(wider Scope) bool { return c.RolesIn(wider).HasAny(memberManagers[wider.Level]...) })
}

// holdersOf returns the IDs of those who hold a role.
func (h Holdings) holdersOf(role string) RoleSet {
	var ids []string
	for id, holding := range h {
		if holding.Roles.Has(role) {
			ids = append(ids, id)
		}
	}
	return Roles(ids...)
}
