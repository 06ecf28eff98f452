package provider_test

import (
	"slices"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
)

const portalRoles = `resource "zitadelrbac_project_roles_exclusive" "all" {
	project_id = local.portal
	roles      = %s
}
`

func TestAccProjectRolesExclusiveLifecycle(t *testing.T) {
	s := newStage(t).withPortal()
	const address = "zitadelrbac_project_roles_exclusive.all"
	s.Grant(s.alice, s.portal, s.acme, "admin", "editor", "viewer")
	onServer := func(want ...string) resource.TestCheckFunc {
		return then(address, func(map[string]string) {
			roles := mapAll(s.Console("ListProjectRoles", object{"projectId": s.portal}).List("projectRoles"), func(r object) string {
				return r.Text("key") + "|" + r.Text("displayName") + "|" + r.Text("group")
			})
			wantEqual(t, "roles", slices.Sorted(slices.Values(roles)), want)
		})
	}
	update := expect(address, plancheck.ResourceActionUpdate)
	fewer := s.config(portalRoles, `{ Admin = {}, viewer = {} }`)
	s.run(
		resource.TestStep{
			Config: s.config(portalRoles, `{ admin = { display_name = "Boss", group = "Staff" }, editor = { display_name = "", group = "" }, viewer = {}, "a/b" = { display_name = "a/b" } }`),
			Check:  onServer("a/b|a/b|", "admin|Boss|Staff", "editor|editor|", "viewer|viewer|"),
		},
		importing(address, func() string { return s.portal }),
		resource.TestStep{
			Config: fewer, ConfigPlanChecks: update,
			Check: resource.ComposeTestCheckFunc(onServer("Admin|Admin|", "viewer|viewer|"),
				then(address, func(map[string]string) { s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer") })),
		},
		resource.TestStep{
			PreConfig: func() {
				s.AddRoles(s.portal, "rogue", "un,safe")
				s.Console("UpdateProjectRole", object{"projectId": s.portal, "roleKey": "viewer", "displayName": "Edited"})
			},
			Config: fewer, ConfigPlanChecks: update, Check: onServer("Admin|Admin|", "viewer|viewer|"),
		},
	)
	wantEqual(t, "roles after destroy", s.RoleKeys(s.portal), []string{})
	s.WantTokenRoles(s.alice, s.portal, s.acme)
}

func TestAccProjectRolesExclusiveFailureAndLateArrival(t *testing.T) {
	s := newStage(t).withPortal()
	s.Grant(s.alice, s.portal, s.acme, "admin")
	w := s.workspace(portalRoles, `{ admin = {}, editor = {}, viewer = {}, first = {}, second = {} }`)
	s.failWrites("second")
	w.TryApply().WantError("Cannot finish 1 change", `"second"`)
	s.failWrites()
	w.Apply().WantNoWarning()
	s.WantTokenRoles(s.alice, s.portal, s.acme, "admin")

	w.config(portalRoles, `{ admin = {} }`).Plan("-out=tfplan")
	s.AddRoles(s.portal, "late")
	w.Apply("tfplan").Want("left for the next plan")
	wantEqual(t, "roles", s.RoleKeys(s.portal), []string{"admin", "late"})
}

func TestAccExclusiveResourcesFollowTheirProject(t *testing.T) {
	s := newStage(t)
	const config = `
		resource "zitadelrbac_project" "portal" {
			org_id = local.acme
			name   = "Portal"
		}
		resource "zitadelrbac_project_roles_exclusive" "all" {
			project_id = zitadelrbac_project.portal.id
			roles      = { viewer = {} }
		}
		resource "zitadelrbac_user_grants_exclusive" "all" {
			project_id = zitadelrbac_project_roles_exclusive.all.project_id
			users      = { (local.alice_login) = [%q] }
		}`
	w := s.workspace(config, "viewer")
	projectID := func() string { return w.Instances("zitadelrbac_project")[0].Text("id") }
	w.Apply().WantNoWarning()
	s.Console("DeleteProject", object{"projectId": projectID()})
	w.Apply().Want("3 added")
	w.Apply("-replace=zitadelrbac_project.portal").Want("3 added, 0 changed, 3 destroyed")
	s.WantTokenRoles(s.alice, projectID(), s.acme, "viewer")
	w.config(config, "veiwer").Run("plan").WantError(`Role "veiwer" is not defined`, `Did you mean "viewer"?`)
}
