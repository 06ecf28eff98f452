package provider

import (
	"maps"
	"slices"
	"sync"

	"terraform-provider-zitadelrbac/internal/access"
)

// plannedModel is what resources planned earlier in this run will do to the role model. Terraform plans
// a resource after those that it refers to, so references are what makes this complete.
type plannedModel struct {
	mu sync.Mutex
	// projects are by ID, and under "" for all whose ID is unknown until apply.
	projects map[string]plannedProject
	// reduced holds what is left of members that lose roles.
	reduced map[access.Scope]access.Holdings
}

type plannedProject struct {
	// isNew marks a project that is created under a chosen ID.
	isNew          bool
	added, deleted access.RoleSet
	// owners are the organizations of the projects under "", with "" for an unknown one.
	owners []string
	// exclusive: added are all the roles that the project will have.
	exclusive bool
	// unsure: a role's key is unknown until apply.
	unsure      bool
	delegations []plannedDelegation
}

type plannedDelegation struct {
	// orgID is "" if it is unknown until apply.
	orgID string
	keys  access.RoleSet
	// unsure: some keys are unknown until apply.
	unsure bool
}

func (p *plannedModel) update(projectID string, edit func(*plannedProject)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.projects == nil {
		p.projects = map[string]plannedProject{}
	}
	project := p.projects[projectID]
	edit(&project)
	p.projects[projectID] = project
}

func (p *plannedModel) project(id string) plannedProject {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.projects[id]
}

func (p *plannedModel) addRoles(projectID string, keys ...string) {
	p.update(projectID, func(project *plannedProject) { project.added = project.added.Union(keys) })
}

func (p *plannedModel) deleteRoles(projectID string, keys ...string) {
	p.update(projectID, func(project *plannedProject) { project.deleted = project.deleted.Union(keys) })
}

func (p plannedProject) delegationTo(orgID string) (plannedDelegation, bool) {
	i := slices.IndexFunc(p.delegations, func(d plannedDelegation) bool { return d.orgID == orgID })
	if i < 0 {
		return plannedDelegation{}, false
	}
	return p.delegations[i], true
}

// reduceMember notes the roles that a member keeps, and returns the same for the scope's members noted before.
func (p *plannedModel) reduceMember(member access.Member, keeps access.RoleSet) access.Holdings {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reduced == nil {
		p.reduced = map[access.Scope]access.Holdings{}
	}
	earlier := p.reduced[member.Scope]
	p.reduced[member.Scope] = access.Holdings{member.UserID: {Roles: keeps}}
	maps.Copy(p.reduced[member.Scope], earlier)
	return earlier
}
