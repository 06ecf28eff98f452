package access

import (
	"fmt"
	"strings"
)

const mostRolesListed = 30

// Offer is what one organization may assign on a project.
type Offer struct {
	ProjectName string
	// GrantedOrgName is empty for the project's owner, who may assign every defined role.
	GrantedOrgName string
	Keys           RoleSet
}

// Check returns nil if every key is on offer, and otherwise names the others with their nearest matches.
func (o Offer) Check(keys RoleSet) *Problem {
	missing := keys.Minus(o.Keys)
	if len(missing) == 0 {
		return nil
	}
	quoted := make([]string, len(missing))
	var detail strings.Builder
	for i, key := range missing {
		quoted[i] = fmt.Sprintf("%q", key)
		detail.WriteString(DidYouMean(key, o.Keys))
	}
	subject := "Role " + quoted[0] + " is"
	if len(missing) > 1 {
		subject = "Roles " + Abridge(quoted, mostRolesListed) + " are"
	}
	offered := Abridge(o.Keys, mostRolesListed)
	if o.GrantedOrgName == "" {
		return Problemf("role_keys", fmt.Sprintf("%s not defined on project %q", subject, o.ProjectName),
			"%sDefined roles: %s. If this configuration defines the role, refer to its resource so that it is "+
				"created first.", &detail, offered)
	}
	return Problemf("role_keys",
		fmt.Sprintf("%s not delegated to organization %q on project %q", subject, o.GrantedOrgName, o.ProjectName),
		"%sDelegated roles: %s. The project's owner delegates roles in the project grant; if this configuration "+
			"does, refer to that resource so that it is applied first.",
		&detail, offered)
}
