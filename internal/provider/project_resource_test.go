package provider_test

import (
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestAccProjectLifecycle(t *testing.T) {
	s := newStage(t)
	const address = "zitadelrbac_project.it"
	minimal := s.config(`resource "zitadelrbac_project" "it" {
		org_id = local.acme
		name   = "Portal"
	}`)
	full := s.config(`resource "zitadelrbac_project" "it" {
		org_id                   = local.acme
		name                     = " Kundenportal 監査 "
		project_role_assertion   = true
		authorization_required   = true
		project_access_required  = true
		private_labeling_setting = "PRIVATE_LABELING_SETTING_ENFORCE_PROJECT_RESOURCE_OWNER_POLICY"
		active                   = false
	}`)
	var id string
	onServer := func(name, state string, checks any) resource.TestCheckFunc {
		return then(address, func(attributes map[string]string) {
			id = attributes["id"]
			project := s.Console("GetProject", object{"projectId": id})["project"].(map[string]any)
			wantEqual(t, "project", []any{project["name"], project["state"], project["authorizationRequired"], project["projectAccessRequired"], project["projectRoleAssertion"]},
				[]any{name, "PROJECT_STATE_" + state, checks, checks, checks})
		})
	}
	s.run(
		resource.TestStep{Config: minimal, Check: onServer("Portal", "ACTIVE", nil)},
		importing(address, func() string { return id }),
		resource.TestStep{Config: full, ConfigPlanChecks: expect(address, plancheck.ResourceActionUpdate), Check: onServer(" Kundenportal 監査 ", "INACTIVE", true)},
		importing(address, func() string { return id + ":" + s.acme.ID }),
		resource.TestStep{Config: minimal, ConfigPlanChecks: expect(address, plancheck.ResourceActionUpdate), Check: onServer("Portal", "ACTIVE", nil)},
		resource.TestStep{
			PreConfig: func() {
				s.Console("UpdateProject", object{"projectId": id, "name": "Edited", "authorizationRequired": true})
				s.Console("DeactivateProject", object{"projectId": id})
			},
			Config: minimal, ConfigPlanChecks: expect(address, plancheck.ResourceActionUpdate), Check: onServer("Portal", "ACTIVE", nil),
		},
		resource.TestStep{
			PreConfig: func() { s.Console("DeleteProject", object{"projectId": id}) },
			Config:    full, ConfigPlanChecks: expect(address, plancheck.ResourceActionCreate), Check: onServer(" Kundenportal 監査 ", "INACTIVE", true),
		},
	)
	if _, err := s.TryConsole("GetProject", object{"projectId": id}); err == nil {
		t.Error("the project outlived destroy")
	}
}

func TestAccProjectDefaultOrganization(t *testing.T) {
	s := newStage(t)
	_, token := s.Admin(s.acme, "boss", acctest.OnOrg(s.acme), "ORG_OWNER")
	w := s.workspace(`resource "zitadelrbac_project" "it" { name = "Portal" }`).as(token)
	w.Apply()
	wantEqual(t, "the caller's own organization", w.Instances("zitadelrbac_project")[0].Text("org_id"), s.acme.ID)

	w.as(s.Token).Env = append(s.Env(s.Token), "ZITADEL_ORG_ID="+s.partner.ID)
	w.WantEmptyPlan()
	w.config(`resource "zitadelrbac_project" "other" { name = "Other" }`).Apply()
	wantEqual(t, "the provider's organization", w.Instances("zitadelrbac_project")[0].Text("org_id"), s.partner.ID)
}

func TestAccProjectChosenID(t *testing.T) {
	t.Run("the server under test", func(t *testing.T) { testChosenID(t, newStage(t)) })
	t.Run("a server that lets IDs move", func(t *testing.T) {
		t.Parallel()
		testChosenID(t, stageOn(t, acctest.StartSandbox(t, sandbox.Options{MovableProjectIDs: true})))
	})
}

func testChosenID(t *testing.T, s *stage) {
	const config = `resource "zitadelrbac_project" "it" {
		org_id     = local.%s
		project_id = "chosen-${local.acme}"
		name       = "Portal"
	}
	resource "zitadelrbac_project_role" "viewer" {
		project_id = zitadelrbac_project.it.project_id
		role_key   = "viewer"
	}`
	w := s.workspace(config, "acme")
	w.Apply().WantNoWarning()
	id := "chosen-" + s.acme.ID
	wantEqual(t, "roles", s.RoleKeys(id), []string{"viewer"})
	w.Apply("-replace=zitadelrbac_project.it").Want("2 added, 0 changed, 2 destroyed")
	wantEqual(t, "roles after replacing the project", s.RoleKeys(id), []string{"viewer"})
	s.Faults.Reset()
	w.config(config, "partner").Run("plan").WantError("belongs to another organization", "delete the project in one apply")
	s.wantNoWrites()
	w.config(config, "acme").Apply("-destroy")
	if s.MovesProjectIDs(s.acme, s.partner) {
		w.config(config, "partner").Apply()
		wantEqual(t, "the owner", s.Console("GetProject", object{"projectId": id}).Text("project", "organizationId"), s.partner.ID)
		wantEqual(t, "roles after moving the project", s.RoleKeys(id), []string{"viewer"})
		w.WantEmptyPlan()
		return
	}

	// ZITADEL would answer 200 and create the project in acme.
	w.config(config, "partner").TryApply().WantError("belongs to another organization", "Choose another ID")
	if _, err := s.TryConsole("GetProject", object{"projectId": id}); err == nil {
		t.Error("a project was left in the wrong organization")
	}
}

func TestAccProjectIsNotDeletedForAMoveThatMustFail(t *testing.T) {
	s := newStage(t)
	const config = "resource \"zitadelrbac_project\" \"it\" {\n org_id = local.%s\n name = \"Portal\"\n}"
	w := s.workspace(config, "acme")
	w.Apply()
	s.Project(s.partner, "PORTAL")
	w.config(config, "partner").Run("plan").WantError(`The name "Portal" is taken`)
}
