package export

import (
	"cmp"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// projectGrant writes a project grant, and returns an expression for its organization.
func (w *projectWriter) projectGrant(t *tenant) string {
	orgID := w.orgIDs.reference(t.orgID, t.orgName)
	if obstacle := t.grantObstacle(); obstacle != "" {
		w.leaveOut(gap{describeProjectGrant(w.project, t), obstacle})
		return orgID
	}
	arguments := body{"project_id = " + w.idAfterRoles, "granted_org_id = " + orgID}
	w.setRoleKeys(&arguments, t.grant.RoleKeys, w.deletedDelegations(t))
	arguments.setIf(!t.grant.Active, "active", "false")
	return w.resource("project_grant", t.grant.ImportID(), arguments, w.slug, cmp.Or(slug(t.orgName), "org")) +
		".granted_org_id"
}

// projectGrantSet writes all project grants as one resource, and returns an expression for the project that waits for it.
func (w *projectWriter) projectGrantSet() string {
	var grants body
	for _, t := range w.project.tenants {
		if t.grant != nil {
			noteDeleted(&grants, w.deletedDelegations(t))
			grants.set("("+w.orgIDs.reference(t.orgID, t.orgName)+")", w.roleList(t.grant.RoleKeys))
		}
	}
	arguments := body{"project_id = " + w.idAfterRoles, "", "grants = " + grants.braced()}
	return w.resource("project_grants_exclusive", w.project.ID, arguments, w.slug) + ".project_id"
}

func (w *projectWriter) deletedDelegations(t *tenant) access.RoleSet {
	deleted := w.deletedAmong(t.grant.RoleKeys)
	if len(deleted) > 0 {
		w.warnf("Deleted roles are still in %s, and are kept as they are: %s.", describeProjectGrant(w.project, t), deleted)
	}
	return deleted
}

func (w *projectWriter) projectGrantMembers(t *tenant, orgID string) {
	scope := memberScope{
		description: describeProjectGrant(w.project, t), arguments: body{"project_id = " + w.id, "granted_org_id = " + orgID},
		slugs: []string{w.slug, cmp.Or(slug(t.orgName), "org")},
	}
	w.memberSet(&t.members, scope, t.grant.ImportID(), scope.slugs...)
}

func (t *tenant) grantObstacle() string {
	return cmp.Or(idObstacle(t.orgID), assignedKeysObstacle(t.grant.RoleKeys))
}

func (p *project) grantsObstacle() string {
	if !p.grantsComplete {
		return partlyHidden
	}
	for _, t := range p.tenants {
		switch {
		case t.grant == nil:
		case !t.grant.Active:
			return fmt.Sprintf("it would reactivate the inactive grant to %q", t.orgName)
		case t.grantObstacle() != "":
			return fmt.Sprintf("it cannot list the grant to %q", t.orgName)
		}
	}
	return ""
}
