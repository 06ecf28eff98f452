package provider_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

const portalTenants = `resource "zitadelrbac_project_grants_exclusive" "all" {
	project_id = local.portal
	grants     = %s
}
`

// tenants returns the portal's project grants by organization.
func (s *stage) tenants() map[string]string {
	filters := []object{{"inProjectIdsFilter": object{"ids": texts{s.portal}}}}
	tenants := map[string]string{}
	for _, grant := range s.Console("ListProjectGrants", object{"filters": filters}).List("projectGrants") {
		keys, _ := grant["grantedRoleKeys"].([]any)
		state := strings.TrimPrefix(grant.Text("state"), "PROJECT_GRANT_STATE_")
		tenants[grant.Text("grantedOrganizationId")] = fmt.Sprint(state, slices.Sorted(slices.Values(mapAll(keys, func(key any) string { return key.(string) }))))
	}
	return tenants
}

func TestAccProjectGrantsExclusiveLifecycle(t *testing.T) {
	s := newStage(t).withPortal()
	stray := s.Org("stray")
	w := s.workspace(portalTenants, `{ (local.partner) = ["editor", "viewer"] }`)
	w.Apply().WantNoWarning()
	s.Grant(s.bob, s.portal, s.partner, "editor", "viewer")
	w.WantEmptyPlan()

	s.GrantProject(s.portal, stray, "admin")
	s.Grant(s.alice, s.portal, stray, "admin")
	s.MakeAdmin(s.bob, acctest.OnProjectGrant(s.portal, stray), "PROJECT_GRANT_OWNER")
	s.Console("DeactivateProjectGrant", object{"projectId": s.portal, "grantedOrganizationId": s.partner.ID})
	w.config(portalTenants, `{ (local.partner) = ["viewer"] }`).Apply().Want(
		`to organization "`+stray.Name+`" takes their roles there from 1 user`, s.alice.LoginName, "removes 1 administrator", "Withdrawing roles (editor)")
	wantEqual(t, "tenants", s.tenants(), map[string]string{s.partner.ID: "ACTIVE[viewer]"})
	s.WantTokenRoles(s.alice, s.portal, stray)
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")

	w.Run("plan", "-replace=zitadelrbac_project_grants_exclusive.all").WantError("which is in use")
	w.Apply("-destroy")
	s.WantTokenRoles(s.bob, s.portal, s.partner)
	wantEqual(t, "tenants", s.tenants(), map[string]string{})
}

func TestAccProjectGrantsExclusiveSafeguards(t *testing.T) {
	s := newStage(t).withPortal("editor", "viewer")
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	s.Faults.Reset()
	const both = `{ (local.partner) = ["editor", "viewer"] }`
	w := s.workspace(portalTenants, `{ (local.partner) = ["viewer"] }`)
	w.Run("plan").WantError("would take roles from 1 organization", s.partner.Name+": editor", `id = "`+s.portal)
	w.config(portalTenants, `{ "Partner" = [] }`).Run("plan").WantError("No organization matches 1 key", `"Partner"`)
	w.config(portalTenants, `{ (local.acme) = [] }`).Run("plan").WantError("its own owner")
	w.config(portalTenants, `{ (local.partner) = ["a,b"] }`).Run("plan").WantError("is unsafe")
	w.config(portalTenants, both).Apply()

	single := "resource \"zitadelrbac_project_grant\" \"one\" {\n project_id = local.portal\n granted_org_id = local.partner\n}\n"
	w.config(portalTenants+single, both).Run("plan").WantError("A single and an exclusive resource")
	w.config("%s", single).Run("plan").WantError("removed {")
	w.config(strings.Replace(portalTenants, `"all"`, `"renamed"`, 1), both).Run("plan").WantError("moved {")
	grant := "resource \"zitadelrbac_user_grant\" \"one\" {\n project_id = local.portal\n org_id = local.partner\n user_id = local.alice\n role_keys = [\"editor\"]\n}\n"
	w.config(portalTenants+grant, "{}").Run("plan").WantError("but not what is declared under it")
	w.config(portalTenants+grant, `{ (local.partner) = ["viewer"] }`).Run("plan").WantError("editor")
	s.wantNoWrites()

	_, token := s.Admin(s.partner, "tenant", acctest.OnOrg(s.partner), "ORG_OWNER")
	w.config(portalTenants, both).as(token).Run("plan").WantError("Cannot read zitadelrbac_project_grants_exclusive")

	late := s.Org("late")
	w.as(s.Token).config(portalTenants, `{ (local.partner) = ["viewer"] }`).Plan("-out=tfplan")
	s.GrantProject(s.portal, late, "viewer")
	w.Apply("tfplan").Want("left for the next plan", late.Name)
	wantEqual(t, "tenants", s.tenants(), map[string]string{s.partner.ID: "ACTIVE[viewer]", late.ID: "ACTIVE[viewer]"})
}

func TestAccProjectGrantsExclusiveSavesWhatIsFinished(t *testing.T) {
	s := newStage(t).withPortal()
	other := s.Org("other")
	s.locals["other"] = other.ID
	w := s.workspace(portalTenants, `{ (local.partner) = ["viewer"], (local.other) = [] }`)
	s.failWrites(other.ID)
	w.TryApply().WantError("Cannot finish 1 change", other.ID)
	s.failWrites()
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	w.Run("plan").WantError("which is in use", "terraform untaint")
	w.Run("untaint", "zitadelrbac_project_grants_exclusive.all").WantExit(0)
	w.Apply()
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
	wantEqual(t, "tenants", s.tenants(), map[string]string{s.partner.ID: "ACTIVE[viewer]", other.ID: "ACTIVE[]"})
}

func TestAccProjectGrantsExclusiveIgnoresALeftover(t *testing.T) {
	s := stageOn(t, acctest.StartSkipping(t)).withPortal()
	const granted = `{ (local.partner) = ["viewer"] }`
	w := s.workspace(portalTenants, granted)
	w.applySkipping(faults.ProjectGrants, "CreateProjectGrant")
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	s.Faults.SetRule(faults.SkipFirst(1, "DeleteProjectGrant", faults.ProjectGrants))
	w.config(portalTenants, "{}").Apply().Want("keeps listing a deleted grant")
	s.WantTokenRoles(s.bob, s.portal, s.partner)
	w.WantEmptyPlan()
	s.workspace(portalTenants, "{}").Apply()
	w.config(portalTenants, granted).Apply()
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	w.WantEmptyPlan()
}
