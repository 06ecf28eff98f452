package review

import "terraform-provider-zitadelrbac/internal/access"

func recordPrior[Key comparable, T any](transitions map[Key]access.Transition[T], key Key, object T, r *resource,
	deleted bool) {
	transition := transitions[key]
	transition.Before = &object
	if deleted {
		transition.Deleted, transition.Resources = true, append(transition.Resources, r.address)
	}
	transitions[key] = transition
}

func recordWrite[Key comparable, T any](transitions map[Key]access.Transition[T], key Key, object T, r *resource,
	unknown access.Unknowns) {
	transition := transitions[key]
	transition.After, transition.Unknown, transition.Resources = &object, unknown, append(transition.Resources, r.address)
	transition.KeepsState = r.officialKind != "" && r.updates
	transitions[key] = transition
}

func (t *translation) project(r *resource) {
	if r.before.exists() {
		id := r.before.get("id").text()
		if r.before.get("project_id").isSensitive() || (r.updates && r.after.get("project_id").isSensitive()) {
			t.names.secretIDs[object{aProject, id}] = true
		}
		recordPrior(t.Projects, id, projectOf(id, t.stored(r.before)), r, r.deletes)
	}
	if r.writes() && !r.changesOnly("deletion_protection") {
		id := t.refs.plannedID(r, "id")
		recordWrite(t.Projects, id, projectOf(id, t.planned(r)), r, access.Unknowns{
			Active:                r.after.get("active").isUnknown(),
			AuthorizationRequired: r.after.get("authorization_required").isUnknown(),
			ProjectAccessRequired: r.after.get("project_access_required").isUnknown(),
			RoleAssertion:         r.after.get("project_role_assertion").isUnknown(),
		})
	}
}

func projectOf(id string, s side) access.Project {
	return access.Project{
		ID: id, OrgID: s.id("org_id"), Active: !s.get("active").isFalse(),
		RoleAssertion:         s.get("project_role_assertion").isTrue(),
		AuthorizationRequired: s.get("authorization_required").isTrue(),
		ProjectAccessRequired: s.get("project_access_required").isTrue(),
	}
}

func (t *translation) roleID(projectID, key string, sensitive bool) access.RoleID {
	id := access.RoleID{ProjectID: projectID, Key: key}
	if sensitive {
		t.names.secretKeys[id] = true
	}
	return id
}

func (t *translation) role(r *resource) {
	idOf := func(s side) access.RoleID {
		return t.roleID(s.id("project_id"), s.get("role_key").text(), s.get("role_key").isSensitive())
	}
	if r.before.exists() {
		recordPrior(t.Roles, idOf(t.stored(r.before)), access.Role{}, r, r.deletesObject("project_id", "role_key"))
	}
	if r.writes() {
		recordWrite(t.Roles, idOf(t.planned(r)), access.Role{}, r, access.Unknowns{Roles: r.after.get("role_key").isUnknown()})
	}
}

func (t *translation) exclusiveRoles(r *resource) {
	before, after := r.before.get("roles"), r.after.get("roles")
	priorProject, plannedProject := t.stored(r.before).id("project_id"), t.planned(r).id("project_id")
	plannedKeys := access.RoleSet(after.keys())
	for _, key := range before.keys() {
		// A replacement takes its own set over.
		deleted := (r.deletes && (priorProject != plannedProject || t.mayStay(r, "project_id"))) ||
			(r.updates && !plannedKeys.Has(key))
		id := t.roleID(priorProject, key, wholeMask(before.sensitive) || wholeMask(after.sensitive))
		recordPrior(t.Roles, id, access.Role{}, r, deleted)
		if transition := t.Roles[id]; r.updates && after.isUnknown() {
			transition.Unknown.Roles = true
			t.Roles[id] = transition
		}
	}
	if !r.writes() {
		return
	}
	if r.creates {
		t.adopted[access.ProjectScope(plannedProject)] = r.address
	}
	if after.isUnknown() {
		recordWrite(t.Roles, access.RoleID{ProjectID: plannedProject}, access.Role{}, r, access.Unknowns{Roles: true})
	}
	for _, key := range plannedKeys {
		// An update does not define again what it had already, even if another resource deletes it.
		if id := t.roleID(plannedProject, key, wholeMask(after.sensitive)); r.creates || !before.get(key).exists() {
			recordWrite(t.Roles, id, access.Role{}, r, access.Unknowns{})
		}
	}
}

func (t *translation) projectGrant(r *resource) {
	if prior := t.stored(r.before); prior.exists() {
		recordPrior(t.ProjectGrants, prior.scope(access.LevelProjectGrant), t.projectGrantOf(prior), r,
			r.deletesObject("project_id", "granted_org_id"))
	}
	if planned := t.planned(r); r.writes() {
		recordWrite(t.ProjectGrants, planned.scope(access.LevelProjectGrant), t.projectGrantOf(planned), r,
			access.Unknowns{Active: planned.get("active").isUnknown(), Roles: planned.get("role_keys").partlyUnknown()})
	}
}

func (t *translation) projectGrantOf(s side) access.ProjectGrant {
	keys := s.get("role_keys")
	grant := access.ProjectGrant{
		ProjectID: s.id("project_id"), GrantedOrgID: s.id("granted_org_id"), RoleKeys: keys.texts(),
		Active: !s.get("active").isFalse(),
	}
	for _, key := range grant.RoleKeys {
		t.roleID(grant.ProjectID, key, keys.isSensitive())
	}
	return grant
}

func (t *translation) exclusiveProjectGrants(r *resource) {
	before, after := t.tenantsOf(t.stored(r.before)), t.tenantsOf(t.planned(r))
	projectID, unknown := t.planned(r).id("project_id"), r.after.get("grants").isUnknown()
	// A replacement takes its own set over.
	mayMove := t.mayStay(r, "project_id")
	goes := r.deletes && (t.stored(r.before).id("project_id") != projectID || mayMove)
	for scope, grant := range before {
		_, stays := after[scope]
		deleted := goes || (r.updates && !stays)
		recordPrior(t.ProjectGrants, scope, grant, r, deleted)
		if transition := t.ProjectGrants[scope]; r.updates && unknown {
			transition.Unknown.Deleted = true
			t.ProjectGrants[scope] = transition
		} else if deleted && !mayMove {
			t.setTenants[scope] = &grant
		}
	}
	if !r.writes() {
		return
	}
	if unknown {
		scope := access.ProjectGrantScope(projectID, pendingMark+r.address+".grants")
		recordWrite(t.ProjectGrants, scope, access.ProjectGrant{Active: true}, r, access.Unknowns{Roles: true})
	}
	for scope, grant := range after {
		old, shown := before[scope]
		keysUnknown := r.after.get("grants").get(scope.OrgID).partlyUnknown()
		if r.updates && shown && !keysUnknown && old.Holding().Same(grant.Holding()) {
			continue
		}
		recordWrite(t.ProjectGrants, scope, grant, r, access.Unknowns{Roles: keysUnknown})
		if !keysUnknown && !mayMove {
			t.setTenants[scope] = choose(r.updates && shown, &old, nil)
		}
	}
}

func (t *translation) tenantsOf(s side) map[access.Scope]access.ProjectGrant {
	tenants := map[access.Scope]access.ProjectGrant{}
	projectID, grants, inactive := s.id("project_id"), s.get("grants"), s.get("inactive_grants").texts()
	for _, orgID := range grants.keys() {
		keys := grants.get(orgID)
		tenants[access.ProjectGrantScope(projectID, orgID)] = access.ProjectGrant{
			ProjectID: projectID, GrantedOrgID: orgID, RoleKeys: keys.texts(), Active: !inactive.Has(orgID),
		}
		if wholeMask(grants.sensitive) {
			t.names.secretIDs[object{anOrg, orgID}] = true
		}
		for _, key := range keys.texts() {
			t.roleID(projectID, key, keys.isSensitive())
		}
	}
	return tenants
}
