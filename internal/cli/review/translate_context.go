package review

import "terraform-provider-zitadelrbac/internal/access"

// learnFrom takes names from any resource, and from data sources also what exists outside the configuration.
func (t *translation) learnFrom(r *resource) {
	if what := namedTypes[r.typeName]; what != 0 {
		if r.before.exists() {
			t.names.learnObject(what, t.names.known(what, r.before.get("id")), r.before)
		}
		if r.deletes {
			t.deleted[object{what, r.before.get("id").text()}] = true
		}
		if r.after.exists() {
			t.names.learnObject(what, t.refs.plannedID(r, "id"), r.after)
		}
	}
	for _, attributes := range []value{r.before, r.after} {
		t.names.known(aUser, attributes.get("user_id"))
	}
	if r.isData && r.before.exists() && r.kind() != "" {
		t.learnFromDataSource(r.kind(), r.before)
	}
}

func (t *translation) learnFromDataSource(kind string, attributes value) {
	each := func(list string, learn func(side)) {
		for _, item := range attributes.get(list).items() {
			learn(t.stored(item))
		}
	}
	// A sensitive filter comes back unmarked in the results.
	for attribute, what := range idAttributes {
		t.names.known(what, attributes.get(attribute))
	}
	switch kind {
	case "caller":
		t.names.learnValue(aUser, attributes.get("user_id").text(), attributes.get("login_name"))
	case "users":
		each("users", func(user side) { t.names.learnObject(aUser, user.get("id").text(), user.value) })
	case "project":
		t.seeProject(t.stored(attributes))
	case "projects":
		each("projects", t.seeProject)
	case "project_roles":
		each("roles", func(role side) {
			access.Observe(t.Roles, access.RoleID{ProjectID: role.id("project_id"), Key: role.get("role_key").text()},
				access.Role{})
		})
	case "project_grants":
		each("grants", t.seeProjectGrant)
	case "user_grant":
		t.seeUserGrant(t.stored(attributes))
	case "user_grants":
		each("grants", t.seeUserGrant)
	case "members":
		each("members", func(member side) { t.seeEntry(member, access.Level(member.get("scope").text())) })
	}
}

func (t *translation) seeProject(project side) {
	id := project.get("id").text()
	t.names.learnObject(aProject, id, project.value)
	access.Observe(t.Projects, id, projectOf(id, project))
}

func (t *translation) seeProjectGrant(grant side) {
	t.names.learnValue(aProject, grant.id("project_id"), grant.get("project_name"))
	t.names.learnValue(anOrg, grant.id("granted_org_id"), grant.get("granted_org_name"))
	access.Observe(t.ProjectGrants, grant.scope(access.LevelProjectGrant), t.projectGrantOf(grant))
}

func (t *translation) seeUserGrant(grant side) {
	t.names.learnValue(aProject, grant.id("project_id"), grant.get("project_name"))
	t.names.learnValue(anOrg, grant.id("org_id"), grant.get("org_name"))
	t.seeEntry(grant, access.LevelUserGrants)
}

func (t *translation) seeEntry(s side, level access.Level) {
	t.names.learnValue(aUser, s.id("user_id"), s.get("login_name"))
	seat, entry := t.singleEntry(s, level)
	t.Held[seat] = *entry
}
