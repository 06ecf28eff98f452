package export

import (
	"fmt"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// An obstacle is the reason why a configuration cannot hold an object as it is, or "".

const partlyHidden = "the caller may not see all of them"

// idObstacle checks the parts of an import ID.
func idObstacle(ids ...string) string {
	for _, id := range ids {
		if strings.Contains(id, ":") {
			return fmt.Sprintf("the ID %q holds a colon, which an import ID cannot", id)
		}
	}
	return valueObstacle(ids...)
}

// valueObstacle checks IDs that are only values of arguments.
func valueObstacle(ids ...string) string {
	for _, id := range ids {
		if nfc(id) != id || strings.TrimSpace(id) != id {
			return fmt.Sprintf("the ID %+q is not in Unicode NFC or has white space around it", id)
		}
	}
	return ""
}

func keyObstacle(key string) string {
	if nfc(key) != key {
		return fmt.Sprintf("the key %+q is not in Unicode NFC, so Terraform would turn it into another key", key)
	}
	return ""
}

// assignedKeysObstacle checks the role keys of a user grant or project grant.
func assignedKeysObstacle(keys access.RoleSet) string {
	for _, key := range keys {
		if access.CheckRoleKey(key) != nil {
			return fmt.Sprintf("it holds the unsafe role key %q, which the provider does not assign", key)
		}
		if obstacle := keyObstacle(key); obstacle != "" {
			return obstacle
		}
	}
	return ""
}

func adminRolesObstacle(member access.Member) string {
	if len(member.Roles) == 0 {
		return "a member needs at least one role, and this one has none"
	}
	for _, role := range member.Roles {
		if _, refused := access.CheckAdminRole(member.Scope.Level, role); refused {
			return fmt.Sprintf("the provider does not accept the role %q on %s level", role, member.Scope.Level.Noun())
		}
		if obstacle := keyObstacle(role); obstacle != "" {
			return obstacle
		}
	}
	return ""
}

// rosterKeys checks that login names can be the keys of an exclusive resource, which an import makes them.
type rosterKeys map[string]bool

func (seen rosterKeys) obstacle(userID, loginName string) string {
	if loginName == "" || nfc(loginName) != loginName {
		return fmt.Sprintf("the login name of user %s is empty or not in Unicode NFC", userID)
	}
	id, name := strings.ToLower(userID), strings.ToLower(loginName)
	if seen[id] || seen[name] {
		return fmt.Sprintf("%q stands for more than one of them", loginName)
	}
	seen[id], seen[name] = true, true
	return ""
}
