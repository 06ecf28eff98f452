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

// OwnerRole is the role that must keep a holder at a level, or "" if a wider level always has one.
func OwnerRole(level Level) string {
	return map[Level]string{LevelInstance: InstanceOwner, LevelOrg: OrgOwner}[level]
}

// LockOuts says in which ways changing a scope's members from before to after locks someone out.
// ownerOrgID is the project's owner, for scopes that have a project.
func LockOuts(scope Scope, ownerOrgID string, before, after Holdings, caller Caller) []string {
	var reasons []string
	if owner := OwnerRole(scope.Level); owner != "" && before.anyHolds(owner) && !after.anyHolds(owner) {
		reasons = append(reasons, fmt.Sprintf("It removes the last %s of %s.", owner, scope))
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

func (h Holdings) anyHolds(role string) bool {
	for _, holding := range h {
		if holding.Roles.Has(role) {
			return true
		}
	}
	return false
}
