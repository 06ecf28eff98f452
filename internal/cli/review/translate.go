package review

import (
	"slices"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// reviewedKinds says how to read each of the provider's resources, and which attributes a plan must have for that.
var reviewedKinds = map[string]struct {
	read     func(*translation, *resource)
	required []string
}{
	"project":                    {(*translation).project, []string{"id", "active"}},
	"project_role":               {(*translation).role, []string{"project_id", "role_key"}},
	"project_roles_exclusive":    {(*translation).exclusiveRoles, []string{"project_id", "roles"}},
	"project_grant":              {(*translation).projectGrant, []string{"project_id", "granted_org_id"}},
	"user_grant":                 {single(access.LevelUserGrants), []string{"project_id", "user_id"}},
	"user_role":                  {(*translation).userRole, []string{"project_id", "user_id", "role_key"}},
	"instance_member":            {single(access.LevelInstance), []string{"user_id", "roles"}},
	"org_member":                 {single(access.LevelOrg), []string{"user_id", "roles"}},
	"project_member":             {single(access.LevelProject), []string{"project_id", "user_id", "roles"}},
	"project_grant_member":       {single(access.LevelProjectGrant), []string{"project_id", "user_id", "roles"}},
	"administrator":              {(*translation).administrator, []string{"user_id", "resource_type", "roles"}},
	"user_grants_exclusive":      {exclusive(access.LevelUserGrants, "users"), []string{"project_id", "users"}},
	"project_grants_exclusive":   {(*translation).exclusiveProjectGrants, []string{"project_id", "grants"}},
	"project_members_exclusive":  {exclusive(access.LevelProject, "members"), []string{"project_id", "members"}},
	"org_members_exclusive":      {exclusive(access.LevelOrg, "members"), []string{"members"}},
	"instance_members_exclusive": {exclusive(access.LevelInstance, "members"), []string{"members"}},
}

// translation is a plan's resources in terms of the role model.
type translation struct {
	*access.Proposal
	names *names
	refs  *references
	now   time.Time

	// unsureKeys holds, for each scope, the keys of exclusive resources that may be IDs or login names.
	unsureKeys map[access.Scope][]string
	// adopted holds the sets that a new exclusive resource takes over, with its address.
	// A project's roles are under its ProjectScope.
	adopted map[access.Scope]string
	// setTenants holds the project grants that an exclusive resource writes, as its plan shows them; nil if it does not.
	setTenants map[access.Scope]*access.ProjectGrant
	// defined holds the roles of the projects whose roles the server has listed.
	defined map[string]access.RoleSet
	// deleted holds the projects, users and organizations that the plan deletes.
	deleted map[object]bool
	// unplaced maps the v1 IDs of the project grants that the official provider refers to, to their projects.
	unplaced map[string]string
}

// translate can run again once names has learnt more: who is behind a key decides which entries are the same.
func translate(p *plans, n *names, now time.Time) *translation {
	t := &translation{
		Proposal: access.NewProposal(), names: n, refs: newReferences(p.config, p.resources, n), now: now,
		unsureKeys: map[access.Scope][]string{}, adopted: map[access.Scope]string{},
		deleted: map[object]bool{}, unplaced: map[string]string{}, setTenants: map[access.Scope]*access.ProjectGrant{},
	}
	for _, r := range p.resources {
		t.learnFrom(r)
	}
	t.placeOfficial(p.resources)
	for _, r := range p.resources {
		if kind, reviewed := reviewedKinds[r.kind()]; reviewed && !r.isData {
			kind.read(t, r)
		} else if r.isUserOrOrg() {
			t.officialUserOrOrg(r)
		}
	}
	return t
}

// side is a resource's attributes before or after the change, with a way to tell the IDs among them.
type side struct {
	value
	id func(attribute string) string
}

func (t *translation) stored(attributes value) side {
	return side{attributes, func(attribute string) string {
		return t.names.known(idAttributes[attribute], attributes.get(attribute))
	}}
}

// planned takes a project or organization that may turn out to be the one from before for that one; see mayStay.
func (t *translation) planned(r *resource) side {
	return side{r.after, func(attribute string) string {
		if attribute != "user_id" && t.mayStay(r, attribute) {
			return r.before.get(attribute).text()
		}
		return t.refs.plannedID(r, attribute)
	}}
}

// mayStay reports whether one of a resource's IDs becomes unknown, but may turn out the same.
func (t *translation) mayStay(r *resource, attributes ...string) bool {
	return slices.ContainsFunc(attributes, func(attribute string) bool {
		before := object{idAttributes[attribute], r.before.get(attribute).text()}
		return before.id != "" && r.after.get(attribute).isUnknown() && !t.deleted[before] &&
			!t.deleted[object{aProject, r.before.get("project_id").text()}] &&
			t.refs.unidentified(t.refs.plannedID(r, attribute))
	})
}

// placeAttributes say where a user grant or member is.
var placeAttributes = []string{"project_id", "org_id", "granted_org_id"}

func (s side) scope(level access.Level) access.Scope {
	switch level {
	case access.LevelUserGrants:
		return access.UserGrantScope(s.id("project_id"), s.id("org_id"))
	case access.LevelOrg:
		return access.OrgScope(s.id("org_id"))
	case access.LevelProject:
		return access.ProjectScope(s.id("project_id"))
	case access.LevelProjectGrant:
		return access.ProjectGrantScope(s.id("project_id"), s.id("granted_org_id"))
	}
	return access.InstanceScope()
}
