package provider_test

import (
	"fmt"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

const acmeMembers = `resource "zitadelrbac_org_members_exclusive" "all" {
	org_id         = local.acme
	members        = %s
	allow_lock_out = %t
}
`

func TestAccOrgMembersExclusiveLifecycle(t *testing.T) {
	s := newStage(t)
	const address = "zitadelrbac_org_members_exclusive.all"
	scope := acctest.OnOrg(s.acme)
	// Members of the organization's projects are no part of the set.
	s.withPortal("viewer").MakeAdmin(s.bob, acctest.OnProject(s.portal), "PROJECT_OWNER")
	onServer := func(alice, bob []string) resource.TestCheckFunc {
		return then(address, func(map[string]string) {
			wantEqual(t, "roles", [][]string{s.AdminRoles(s.alice, scope), s.AdminRoles(s.bob, scope)}, [][]string{alice, bob})
		})
	}
	alone, update := s.config(acmeMembers, `{ (local.alice_login) = ["ORG_OWNER"] }`, false), expect(address, plancheck.ResourceActionUpdate)
	s.run(
		resource.TestStep{Config: alone, Check: onServer([]string{"ORG_OWNER"}, []string{})},
		importing(address, func() string { return s.acme.ID }),
		resource.TestStep{
			PreConfig: func() { s.MakeAdmin(s.bob, scope, "ORG_OWNER") },
			Config:    alone, ConfigPlanChecks: update, Check: onServer([]string{"ORG_OWNER"}, []string{}),
		},
		resource.TestStep{
			Config:           s.config(acmeMembers, `{ (local.alice) = ["ORG_OWNER_VIEWER"], (local.bob) = ["ORG_OWNER"] }`, false),
			ConfigPlanChecks: update, Check: onServer([]string{"ORG_OWNER_VIEWER"}, []string{"ORG_OWNER"}),
		},
	)
	wantEqual(t, "roles after destroy", s.AdminRoles(s.bob, scope), []string{"ORG_OWNER"})
}

func TestAccMembersExclusiveRefusesLockOut(t *testing.T) {
	s := newStage(t)
	scope := acctest.OnOrg(s.acme)
	w := s.workspace(acmeMembers, `{ (local.alice) = ["ORG_OWNER"], (local.bob) = ["ORG_OWNER"] }`, false)
	w.Apply()
	w.config(acmeMembers, `{ (local.alice) = ["ORG_OWNER_VIEWER"] }`, false).Run("plan").WantError("removes the last ORG_OWNER", "allow_lock_out = true")

	// The other owner leaves between plan and apply.
	w.config(acmeMembers, `{ (local.alice) = ["ORG_OWNER"] }`, false).Plan("-out=tfplan")
	s.Console("DeleteAdministrator", object{"userId": s.alice.ID, "resource": scope})
	w.TryApply("tfplan").WantError("removes the last ORG_OWNER")

	// The new owner cannot be added, so the old one stays.
	s.failWrites(s.alice.ID)
	w.TryApply().WantError("held back")
	wantEqual(t, "Bob's roles", s.AdminRoles(s.bob, scope), []string{"ORG_OWNER"})
	s.failWrites()

	w.as(s.TokenOf(s.bob)).Run("plan").WantError("takes from the caller, " + s.bob.LoginName)
	w.config(acmeMembers, `{ (local.alice) = ["ORG_OWNER"] }`, true).Apply()
	wantEqual(t, "roles", [][]string{s.AdminRoles(s.alice, scope), s.AdminRoles(s.bob, scope)}, [][]string{{"ORG_OWNER"}, {}})
}

func TestAccOnlyOwnersWhoCanLogInCount(t *testing.T) {
	s := newStage(t)
	const onlyBob = `{ (local.bob) = ["ORG_OWNER"] }`
	w := s.workspace(acmeMembers, `{ (local.alice) = ["ORG_OWNER"], (local.bob) = ["ORG_OWNER"] }`, false)
	w.Apply()
	w.config(acmeMembers, onlyBob, false).Plan("-out=tfplan")
	s.Console("DeactivateUser", object{"userId": s.bob.ID})
	w.TryApply("tfplan").WantError("last ORG_OWNER", "who can log in", s.bob.LoginName)
	w.Run("plan").WantError("who can log in")
	wantEqual(t, "Alice's roles", s.AdminRoles(s.alice, acctest.OnOrg(s.acme)), []string{"ORG_OWNER"})
	w.config(acmeMembers, `{ (local.alice) = ["ORG_OWNER"] }`, false).Apply()
}

func TestAccTheLastLoginClientStays(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{}))
	s.MakeAdmin(s.bob, acctest.OnInstance(), "IAM_LOGIN_CLIENT")
	const config = `data "zitadelrbac_caller" "me" {}
	resource "zitadelrbac_instance_members_exclusive" "all" {
		members        = { (data.zitadelrbac_caller.me.login_name) = ["IAM_OWNER"] }
		allow_lock_out = %t
	}`
	w := s.workspace(config, false)
	w.Run("import", "zitadelrbac_instance_members_exclusive.all", "instance").WantExit(0)
	w.Run("plan").WantError("removes the last IAM_LOGIN_CLIENT", "Login V2", "allow_lock_out = true")
	w.config(config, true).Apply()
	wantEqual(t, "Bob's roles", s.AdminRoles(s.bob, acctest.OnInstance()), []string{})
}

// Not parallel: other tests add instance members.
func TestAccInstanceMembersExclusive(t *testing.T) {
	s := stageOn(t, acctest.Start(t))
	members := map[string]any{}
	for _, admin := range s.Console("ListAdministrators", object{"filters": []object{{"resource": acctest.OnInstance()}}}).List("administrators") {
		members[admin.Text("user", "preferredLoginName")] = admin["roles"]
	}
	const config = `resource "zitadelrbac_instance_members_exclusive" "all" { members = %s }`
	w := s.workspace(config, "{}")
	w.Run("plan").WantError("would take roles from", "IAM_OWNER", `id = "instance"`)
	w.Run("import", "zitadelrbac_instance_members_exclusive.all", "instance").WantExit(0)
	w.Run("plan").WantError("removes the last IAM_OWNER", "takes from the caller")
	w.config(config, hcl(members)).WantEmptyPlan()

	s.MakeAdmin(s.bob, acctest.OnInstance(), "IAM_OWNER")
	members[s.alice.ID] = []string{"IAM_OWNER_VIEWER"}
	w.config(config, hcl(members)).Apply().Want(`- "` + s.bob.LoginName + `"`)
	w.Apply("-destroy")
	wantEqual(t, "roles", [][]string{s.AdminRoles(s.alice, acctest.OnInstance()), s.AdminRoles(s.bob, acctest.OnInstance())}, [][]string{{"IAM_OWNER_VIEWER"}, {}})
}

const portalMembers = `resource "zitadelrbac_project_members_exclusive" "all" {
	project_id     = local.portal
	granted_org_id = %s
	members        = %s
}
`

func TestAccProjectMembersExclusive(t *testing.T) {
	t.Parallel()
	for grantedOrg, owner := range map[string]string{"null": "PROJECT_OWNER", "local.partner": "PROJECT_GRANT_OWNER"} {
		t.Run(owner, func(t *testing.T) {
			s := newStage(t).withPortal("viewer")
			scope, id := acctest.OnProject(s.portal), s.portal
			if grantedOrg != "null" {
				scope, id = acctest.OnProjectGrant(s.portal, s.partner), s.portal+":"+s.partner.ID
			}
			only := func(user string) string { return fmt.Sprintf("{ (local.%s) = [%q] }", user, owner) }
			s.MakeAdmin(s.bob, scope, owner)
			w := s.workspace(portalMembers, grantedOrg, `{ (local.alice) = ["ORG_OWNER"] }`)
			w.Run("plan").WantError("belongs to another scope")
			w.config(portalMembers, grantedOrg, only("alice")).Run("plan").WantError("would take roles from 1 user", `id = "`+id+`"`)
			w.Run("import", "zitadelrbac_project_members_exclusive.all", id).WantExit(0)
			w.as(s.TokenOf(s.bob)).Run("plan").WantError("takes from the caller")
			w.as(s.Token).Apply()
			wantEqual(t, "roles", [][]string{s.AdminRoles(s.alice, scope), s.AdminRoles(s.bob, scope)}, [][]string{{owner}, {}})
			w.WantEmptyPlan()
			w.Apply("-destroy")
			wantEqual(t, "roles after destroy", s.AdminRoles(s.alice, scope), []string{owner})

			w.Apply()
			s.Console("DeleteProject", object{"projectId": s.portal})
			w.config("").Apply().Want("0 destroyed")
		})
	}
}
