package provider_test

import (
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
)

func TestAccProjectRoleLifecycle(t *testing.T) {
	s := newStage(t).withPortal()
	const address = "zitadelrbac_project_role.it"
	role := func(arguments string) string {
		return s.config("resource \"zitadelrbac_project_role\" \"it\" {\n project_id = local.portal\n role_key = \"reports:read\"\n %s\n}", arguments)
	}
	onServer := func(displayName, group string) resource.TestCheckFunc {
		return then(address, func(map[string]string) {
			roles := s.Console("ListProjectRoles", object{"projectId": s.portal, "filters": []object{{"roleKeyFilter": object{"key": "reports:read"}}}}).List("projectRoles")
			wantEqual(t, "role", mapAll(roles, func(r object) string { return r.Text("displayName") + "|" + r.Text("group") }), []string{displayName + "|" + group})
		})
	}
	id, update := func() string { return s.portal + ":reports:read" }, expect(address, plancheck.ResourceActionUpdate)
	full, empty := role("display_name = \"Reader\"\n group = \"Reports\"\n org_id = local.acme"), role("display_name = \"\"\n group = \"\"")
	s.run(
		resource.TestStep{Config: role(""), Check: onServer("reports:read", "")},
		importing(address, id),
		resource.TestStep{Config: empty, ConfigPlanChecks: expect(address, plancheck.ResourceActionNoop)},
		importing(address, id),
		resource.TestStep{Config: full, ConfigPlanChecks: update, Check: onServer("Reader", "Reports")},
		resource.TestStep{
			PreConfig: func() {
				s.Console("UpdateProjectRole", object{"projectId": s.portal, "roleKey": "reports:read", "group": "Other"})
			},
			Config: full, ConfigPlanChecks: update, Check: onServer("Reader", "Reports"),
		},
		resource.TestStep{Config: empty, ConfigPlanChecks: update, Check: onServer("reports:read", "")},
		resource.TestStep{
			PreConfig: func() { s.Console("RemoveProjectRole", object{"projectId": s.portal, "roleKey": "reports:read"}) },
			Config:    empty, ConfigPlanChecks: expect(address, plancheck.ResourceActionCreate), Check: onServer("reports:read", ""),
		},
	)
	wantEqual(t, "roles after destroy", s.RoleKeys(s.portal), []string{"admin", "editor", "viewer"})
}

func TestAccUnusualRoleKeysReachTheToken(t *testing.T) {
	s := newStage(t).withPortal()
	keys := []string{"reports:read", "a/b", "Prüfer 監査", `'$%[]?#&;|*<>`, "a_b", "a%b", "nullable"}
	w := s.workspace(`
		resource "zitadelrbac_project_role" "all" {
			for_each   = toset(%s)
			project_id = local.portal
			role_key   = each.key
		}
		resource "zitadelrbac_project_grant" "partner" {
			project_id     = local.portal
			granted_org_id = local.partner
			role_keys      = [for role in zitadelrbac_project_role.all : role.role_key]
		}
		resource "zitadelrbac_user_grant" "bob" {
			project_id = local.portal
			org_id     = zitadelrbac_project_grant.partner.granted_org_id
			user_id    = local.bob
			role_keys  = zitadelrbac_project_grant.partner.role_keys
		}`, hcl(keys))
	w.Apply().WantNoWarning()
	s.WantTokenRoles(s.bob, s.portal, s.partner, keys...)
	w.WantEmptyPlan()
	w.Apply("-destroy")
	s.WantTokenRoles(s.bob, s.portal, s.partner)
}

func TestAccUnsafeRoleKeys(t *testing.T) {
	s := newStage(t).withPortal()
	s.AddRoles(s.portal, "viewer,admin")
	w := s.workspace(`
		resource "zitadelrbac_project_role" "new" {
			for_each   = toset(["a,b", "a\"b", "a\\b", "{a", "a}", " a", "a\t", "NuLl"])
			project_id = local.portal
			role_key   = each.key
		}`)
	if got := strings.Count(w.Run("plan").WantError("makes an admin").Text(), "is unsafe"); got != 8 {
		t.Errorf("%d of 8 keys were refused", got)
	}
	for _, holder := range []string{
		`"zitadelrbac_user_grant" "it" {` + "\n user_id = local.alice\n role_keys = [\"viewer,admin\"]",
		`"zitadelrbac_project_grant" "it" {` + "\n granted_org_id = local.partner\n role_keys = [\"viewer,admin\"]",
		`"zitadelrbac_user_grants_exclusive" "it" {` + "\n users = { (local.alice) = [\"viewer,admin\"] }",
		`"zitadelrbac_project_roles_exclusive" "it" {` + "\n roles = { \"a,b\" = {} }",
	} {
		w.config("resource %s\n project_id = local.portal\n}", holder).Run("plan").WantError("is unsafe", "splits an assigned key at each comma")
	}
	w.config(`
		resource "terraform_data" "key" { input = "viewer,admin" }
		resource "zitadelrbac_user_grant" "late" {
			project_id = local.portal
			user_id    = local.alice
			role_keys  = [terraform_data.key.output]
		}`).TryApply().WantError("is unsafe")
	s.wantNoWrites()

	w.config(`
		import {
			to = zitadelrbac_project_role.old
			id = "${local.portal}:viewer,admin"
		}
		resource "zitadelrbac_project_role" "old" {
			project_id = local.portal
			role_key   = "viewer,admin"
		}`).Apply().Want("1 imported, 0 added, 0 changed")
	w.config("").Apply()
	wantEqual(t, "roles", s.RoleKeys(s.portal), []string{"admin", "editor", "viewer"})
}
