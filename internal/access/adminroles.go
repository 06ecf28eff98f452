package access

import (
	"fmt"
	"strings"
)

// The roles whose last holder must not be removed by accident.
const (
	InstanceOwner = "IAM_OWNER"
	OrgOwner      = "ORG_OWNER"
	LoginClient   = "IAM_LOGIN_CLIENT"
)

// selfManagement has no prefix; ZITADEL accepts it on organizations.
const selfManagement = "SELF_MANAGEMENT_GLOBAL"

var builtInRoles = map[Level]RoleSet{
	LevelInstance: Roles(InstanceOwner, "IAM_OWNER_VIEWER", "IAM_ORG_MANAGER", "IAM_USER_MANAGER", LoginClient,
		"IAM_ADMIN_IMPERSONATOR", "IAM_END_USER_IMPERSONATOR"),
	LevelOrg: Roles(OrgOwner, "ORG_OWNER_VIEWER", "ORG_USER_MANAGER", "ORG_USER_PERMISSION_EDITOR",
		"ORG_PROJECT_PERMISSION_EDITOR", "ORG_PROJECT_CREATOR", "ORG_SETTINGS_MANAGER", "ORG_USER_SELF_MANAGER",
		"ORG_ADMIN_IMPERSONATOR", "ORG_END_USER_IMPERSONATOR", "ORG_DYNAMIC_CLIENT_REGISTRAR", selfManagement),
	LevelProject:      Roles("PROJECT_OWNER", "PROJECT_OWNER_VIEWER", "PROJECT_OWNER_GLOBAL", "PROJECT_OWNER_VIEWER_GLOBAL"),
	LevelProjectGrant: Roles("PROJECT_GRANT_OWNER", "PROJECT_GRANT_OWNER_VIEWER"),
}

var rolePrefixes = map[Level]string{
	LevelInstance: "IAM_", LevelOrg: "ORG_", LevelProject: "PROJECT_", LevelProjectGrant: "PROJECT_GRANT_",
}

// Guides name these roles, but ZITADEL has never had them.
var realRoleNames = map[string]string{
	"ORG_AUDITOR":                    "ORG_OWNER_VIEWER",
	"ORG_PROJECT_PERMISSION_MANAGER": "ORG_PROJECT_PERMISSION_EDITOR",
}

// BuiltInRoles returns the administrator roles that ZITADEL ships for a level.
func BuiltInRoles(level Level) RoleSet { return builtInRoles[level] }

// levelOfRole goes by the prefix, and returns "" for a role without one.
func levelOfRole(role string) (found Level) {
	// The prefix of project grants comes last, since it begins with that of projects.
	for _, level := range AdminLevels {
		if strings.HasPrefix(role, rolePrefixes[level]) {
			found = level
		}
	}
	return found
}

// CheckAdminRole returns nil for a built-in role of the level. A problem is not certain
// if the role could be one that a newer server has, or that a self-hoster defined.
func CheckAdminRole(level Level, role string) (problem *Problem, certain bool) {
	builtIn := builtInRoles[level]
	if builtIn.Has(role) {
		return nil, false
	}
	if unsafe := CheckRoleKey(role); unsafe != nil {
		return unsafe, true
	}
	known := fmt.Sprintf("Built-in %s roles: %s.", level.Noun(), builtIn)
	for other, roles := range builtInRoles {
		if roles.Has(role) {
			return Problemf("", fmt.Sprintf("Role %q belongs to another scope", role),
				"It is held on %s level, not on %s level. %s", other.Noun(), level.Noun(), known), true
		}
	}
	suggestion := DidYouMean(role, builtIn)
	if name, ok := realRoleNames[role]; ok && level == LevelOrg {
		suggestion = fmt.Sprintf("Some guides name it, but it does not exist. Did you mean %q? ", name)
	}
	if prefix := rolePrefixes[level]; !strings.HasPrefix(role, prefix) {
		return Problemf("", fmt.Sprintf("Role %q is no %s role", role, level.Noun()),
			"%sEvery %s role begins with %s. %s", suggestion, level.Noun(), prefix, known), true
	}
	return Problemf("", fmt.Sprintf("Role %q is not built into ZITADEL", role),
		"%sZITADEL will refuse it unless your server defines it, as a newer or a self-hosted one may. %s", suggestion, known), false
}

// SeesAllOrgs reports whether the caller may read every organization and user,
// so that not finding one means that it does not exist.
func (c Caller) SeesAllOrgs() bool {
	return c.InstanceWide || c.RolesIn(InstanceScope()).HasAny(InstanceOwner, "IAM_OWNER_VIEWER", "IAM_ORG_MANAGER",
		"IAM_USER_MANAGER", LoginClient)
}

// RolesIn returns the caller's administrator roles in one scope.
func (c Caller) RolesIn(scope Scope) RoleSet {
	for _, member := range c.Memberships {
		if member.Scope == scope {
			return member.Roles
		}
	}
	return nil
}
