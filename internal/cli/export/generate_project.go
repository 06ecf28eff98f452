package export

import (
	"cmp"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// projectWriter writes the file of one project.
type projectWriter struct {
	*generator
	project *project
	slug    string
	// id is the expression for the project's ID. idAfterRoles is the same for
	// resources that name roles and must wait for an exclusive resource to create them.
	id, idAfterRoles string
	// roleKeys has an expression for each role that has its own resource.
	roleKeys map[string]string
	defined  access.RoleSet
}

func (g *generator) projectFile(p *project) {
	g.current = &file{name: g.names.fileName("project", p.Name, p.ID)}
	w := &projectWriter{
		generator: g, project: p, slug: cmp.Or(slug(p.Name), "project"), roleKeys: map[string]string{},
		defined: access.KeysOf(p.roles),
	}
	what := fmt.Sprintf("project %q", p.Name)
	if obstacle := idObstacle(p.ID); obstacle != "" {
		g.leaveOut(gap{what, obstacle})
		return
	}
	if !p.managed {
		g.leaveOut(p.gaps...)
		for _, t := range p.tenants {
			w.userGrants(t, "")
		}
		return
	}
	if !g.isNew(projectSubject(p), what) {
		return
	}
	g.current.comment(fmt.Sprintf("%s: %q", projectSubject(p), p.Name))
	g.leaveOut(p.gaps...)
	w.definition()
	w.roles()
	scope := memberScope{description: what, arguments: body{"project_id = " + w.id}, slugs: []string{w.slug}}
	g.memberSet(&p.members, scope, p.ID, w.slug)
	// The owner comes first, and its user grants wait for no project grant.
	w.userGrants(p.tenants[0], "")
	inSet := w.asOneSet("the project grants of "+what, p.grantsObstacle)
	if inSet {
		w.id = w.projectGrantSet()
		w.idAfterRoles = w.id
	}
	for _, t := range p.tenants[1:] {
		var orgID string
		switch {
		case t.grant == nil:
		case inSet:
			orgID = w.orgIDs.reference(t.orgID, t.orgName)
		default:
			orgID = w.projectGrant(t)
		}
		if t.grant != nil {
			w.projectGrantMembers(t, orgID)
		}
		w.userGrants(t, orgID)
	}
}

func (w *projectWriter) definition() {
	p := w.project
	var arguments body
	arguments.set("org_id", w.orgIDs.reference(p.OrgID, p.tenants[0].orgName))
	arguments.set("name", quote(p.Name))
	arguments.setIf(p.RoleAssertion, "project_role_assertion", "true")
	arguments.setIf(p.AuthorizationRequired, "authorization_required", "true")
	arguments.setIf(p.ProjectAccessRequired, "project_access_required", "true")
	arguments.setIf(p.PrivateLabeling != access.LabelingUnspecified, "private_labeling_setting", quote(p.PrivateLabeling))
	arguments.setIf(!p.Active, "active", "false")
	w.id = w.resource("project", p.ID, arguments, w.slug) + ".id"
	w.idAfterRoles = w.id
}

func (w *projectWriter) roles() {
	p := w.project
	for _, role := range p.roles {
		if access.CheckRoleKey(role.Key) != nil && keyObstacle(role.Key) == "" {
			w.remarkf("Role %q of project %q has an unsafe key: it can be imported and deleted, but never assigned.",
				role.Key, p.Name)
		}
	}
	if w.asOneSet(fmt.Sprintf("the roles of project %q", p.Name), p.rolesObstacle) {
		var roles body
		for _, role := range p.roles {
			roles.set(quote(role.Key), roleLabels(role).braced())
		}
		w.idAfterRoles = w.resource("project_roles_exclusive", p.ID,
			body{"project_id = " + w.id, "", "roles = " + roles.braced()}, w.slug) + ".project_id"
		return
	}
	for _, role := range p.roles {
		if obstacle := keyObstacle(role.Key); obstacle != "" {
			w.leaveOut(gap{fmt.Sprintf("role %q of project %q", role.Key, p.Name), obstacle})
			continue
		}
		arguments := append(body{"project_id = " + w.id, "role_key = " + quote(role.Key)}, roleLabels(role)...)
		w.roleKeys[role.Key] = w.resource("project_role", role.ImportID(), arguments, w.slug,
			cmp.Or(slug(role.Key), "role")) + ".role_key"
	}
}

func roleLabels(role access.Role) body {
	var labels body
	labels.setIf(nfc(role.DisplayName) != role.Key, "display_name", quote(role.DisplayName))
	labels.setIf(role.Group != "", "group", quote(role.Group))
	return labels
}

func (p *project) rolesObstacle() string {
	if !p.rolesComplete {
		return partlyHidden
	}
	for _, role := range p.roles {
		if keyObstacle(role.Key) != "" {
			return fmt.Sprintf("it cannot list the role %q", role.Key)
		}
	}
	return ""
}

// deletedAmong returns the keys that the project does not define, as far as that is known.
func (w *projectWriter) deletedAmong(keys access.RoleSet) access.RoleSet {
	if !w.project.rolesComplete {
		return nil
	}
	return keys.Minus(w.defined)
}

func (w *projectWriter) setRoleKeys(arguments *body, keys, deleted access.RoleSet) {
	noteDeleted(arguments, deleted)
	arguments.setIf(len(keys) > 0, "role_keys", w.roleList(keys))
}

func noteDeleted(b *body, deleted access.RoleSet) {
	if len(deleted) > 0 {
		b.comment(fmt.Sprintf("Deleted from the project, but still in this grant until removed here: %s", deleted))
	}
}

func (w *projectWriter) roleList(keys access.RoleSet) string {
	items := make([]string, len(keys))
	for i, key := range keys {
		items[i] = w.roleKeys[key]
		if items[i] == "" {
			items[i] = quote(key)
		}
	}
	return list(items)
}
