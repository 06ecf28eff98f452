package provider_test

import (
	"fmt"
	"strings"
	"testing"
)

const rolesOfAlice = `resource "zitadelrbac_user_role" "alice" {
	for_each   = toset(%s)
	project_id = local.portal
	user_id    = local.alice
	role_key   = each.key
}
`

func TestAccUserRolesShareOneGrant(t *testing.T) {
	s := newStage(t).withPortal()
	keys := roleKeys(25)
	s.AddRoles(s.portal, keys...)
	w := s.workspace(rolesOfAlice, hcl(keys[:15]))
	w.Apply().WantNoWarning()
	s.WantTokenRoles(s.alice, s.portal, s.acme, keys[:15]...)

	// Another writer adds a role between plan and apply, in which some go and others come.
	w.config(rolesOfAlice, hcl(keys[10:])).Plan("-out=tfplan")
	s.Console("UpdateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme), "roleKeys": append(keys[:15:15], "viewer")})
	w.Apply("tfplan")
	s.WantTokenRoles(s.alice, s.portal, s.acme, append(keys[10:], "viewer")...)
	w.WantEmptyPlan()

	w.Apply("-destroy")
	s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
}

func TestAccTheLastUserRoleRemovesTheGrant(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(rolesOfAlice, `["admin", "editor"]`)
	w.Apply()
	s.Console("UpdateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme), "roleKeys": texts{"admin"}})
	w.Apply().Want("1 added")
	s.WantTokenRoles(s.alice, s.portal, s.acme, "admin", "editor")
	w.Apply("-destroy")
	wantEqual(t, "grants", len(s.UserGrants(s.portal)), 0)
}

func TestAccUserRoleLeavesASuspension(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(rolesOfAlice, `["admin", "editor"]`)
	w.Apply()
	grant := object{"id": s.GrantID(s.alice, s.portal, s.acme)}
	s.Console("DeactivateAuthorization", grant)
	w.Run("plan", "-detailed-exitcode").WantExit(2).Want("is suspended")

	w.config(rolesOfAlice, `["editor", "viewer"]`).TryApply().WantError("is suspended", "never reactivates")
	s.WantTokenRoles(s.alice, s.portal, s.acme)
	s.Console("ActivateAuthorization", grant)
	s.WantTokenRoles(s.alice, s.portal, s.acme, "editor")

	// Were the grant deleted with its last role, the next block would start an active one.
	s.Console("DeactivateAuthorization", grant)
	w.Apply("-destroy")
	w.TryApply().WantError("is suspended")
	s.WantTokenRoles(s.alice, s.portal, s.acme)
}

func TestAccUserRoleImportAndConflicts(t *testing.T) {
	s := newStage(t).withPortal()
	s.AddRoles(s.portal, "reports:read")
	s.Grant(s.alice, s.portal, s.acme, "reports:read", "viewer")
	role, address := fmt.Sprintf(rolesOfAlice, `["reports:read"]`), `zitadelrbac_user_role.alice["reports:read"]`
	w, grant := s.workspace("%s", role), s.portal+":"+s.alice.LoginName+":"+s.acme.ID
	w.Run("import", address, grant).WantError("<project_id>:<user>:<org_id>:<role_key>")
	w.Run("import", address, grant+":admin").WantError("Nothing to import")
	w.Run("import", address, grant+":reports:read").WantExit(0)
	w.WantEmptyPlan()

	for rival, message := range map[string]string{
		strings.Replace(role, `"alice"`, `"again"`, 1):                                 "Two resources declare the same object",
		fmt.Sprintf(aliceAlone, `["reports:read", "viewer"]`):                          "Two resources declare the same object",
		fmt.Sprintf(acmeRoster, `{ (local.alice) = ["reports:read", "viewer"] }`):      "A single and an exclusive resource",
		sharedSet("other", `ignore_roles = ["admin"]`, `"reports:read", "viewer"`, ``): "A single and an exclusive resource",
	} {
		w.config("%s", role+rival).Run("plan").WantError(message)
	}
	w.config("%s", role+sharedSet("other", `ignore_roles = ["reports:read"]`, `"admin", "viewer"`, ``)).Apply()
	s.WantTokenRoles(s.alice, s.portal, s.acme, "admin", "reports:read", "viewer")
	w.config(rolesOfAlice, `["vewer"]`).Run("plan").Want(`"viewer"`)
}
