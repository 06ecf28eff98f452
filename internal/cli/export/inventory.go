package export

import (
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// inventory is what the caller sees of an organization. Every list is in a stable order.
type inventory struct {
	org access.Org
	// orgMembers and instanceMembers are nil unless they were asked for.
	orgMembers, instanceMembers *memberSet
	projects                    []*project
	gaps                        []gap
}

// gap is something that exists, or may exist, but cannot be exported.
type gap struct{ what, why string }

const notVisible = "hidden from the caller"

func hidden(format string, args ...any) gap { return gap{fmt.Sprintf(format, args...), notVisible} }

type memberSet struct {
	scope   access.Scope
	members []access.Member
	// complete is set if no member can be hidden.
	complete bool
	gaps     []gap
}

type project struct {
	access.Project
	// managed is false for a project of which only ID, OrgID, Name and the user grants are exported.
	managed bool
	// listed is false for a project that only its user grants tell of.
	listed        bool
	roles         []access.Role
	rolesComplete bool
	// grantsComplete is set if no project grant can be hidden.
	grantsComplete bool
	members        memberSet
	// tenants begins with the exported organization.
	tenants []*tenant
	gaps    []gap
}

// tenant is one organization's share of a project.
type tenant struct {
	orgID, orgName string
	// grant is nil for the owner, and where it is missing or hidden.
	grant      *access.ProjectGrant
	members    memberSet
	userGrants []access.UserGrant
	// complete is set if no user grant can be hidden.
	complete bool
}

// addUserGrants files grants under their organizations.
func (p *project) addUserGrants(grants []access.UserGrant) {
	tenants := map[string]*tenant{}
	for _, t := range p.tenants {
		tenants[t.orgID] = t
	}
	for _, grant := range grants {
		t := tenants[grant.OrgID]
		if t == nil {
			t = &tenant{orgID: grant.OrgID, orgName: grant.OrgName}
			tenants[grant.OrgID], p.tenants = t, append(p.tenants, t)
		}
		t.userGrants = append(t.userGrants, grant)
	}
}

// loginNames returns the login name of every user in the inventory, by ID.
func (in *inventory) loginNames() map[string]string {
	names := map[string]string{}
	addMembers := func(set *memberSet) {
		if set != nil {
			for _, member := range set.members {
				names[member.UserID] = member.LoginName
			}
		}
	}
	addMembers(in.instanceMembers)
	addMembers(in.orgMembers)
	for _, p := range in.projects {
		addMembers(&p.members)
		for _, t := range p.tenants {
			addMembers(&t.members)
			for _, grant := range t.userGrants {
				names[grant.UserID] = grant.LoginName
			}
		}
	}
	return names
}
