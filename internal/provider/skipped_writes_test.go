package provider_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func newSkippingStage(t *testing.T) *stage { return stageOn(t, acctest.StartSkipping(t)) }

// skipFirstOfEach lets a table skip the first write of each of the methods, and returns a check that all came.
func (s *stage) skipFirstOfEach(table faults.Table, methods ...string) (wantAllSkipped func()) {
	var skipped sync.Map
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if !acctest.IsWrite(request) || !slices.Contains(methods, request.Method) {
			return nil
		}
		if _, again := skipped.LoadOrStore(request.Method, true); again {
			return nil
		}
		return &faults.Fault{Skip: table}
	})
	return func() {
		s.t.Helper()
		s.Faults.SetRule(nil)
		for _, method := range methods {
			if _, came := skipped.Load(method); !came {
				s.t.Fatalf("there was no %s to skip", method)
			}
		}
	}
}

// applySkipping applies while a table skips the first write of each method, and wants an empty plan afterwards.
func (w workspace) applySkipping(table faults.Table, methods ...string) acctest.Result {
	w.stage.t.Helper()
	wantAllSkipped := w.stage.skipFirstOfEach(table, methods...)
	result := w.Apply()
	wantAllSkipped()
	w.WantEmptyPlan().WantNoWarning()
	return result
}

const aliceAlone = `resource "zitadelrbac_user_grant" "alice" {
	project_id = local.portal
	user_id    = local.alice
	role_keys  = %s
}
`

const aliceInASet = `resource "zitadelrbac_user_grants_exclusive" "all" {
	project_id = local.portal
	users      = { (local.alice) = %s }
}
`

// forBothStyles runs a test with Alice's grant as a block and in a set. nobody is the same without her.
func forBothStyles(t *testing.T, test func(s *stage, config, nobody string)) {
	t.Run("single", func(t *testing.T) { test(newSkippingStage(t).withPortal(), aliceAlone, "") })
	t.Run("exclusive", func(t *testing.T) {
		test(newSkippingStage(t).withPortal(), aliceInASet, strings.Replace(acmeRoster, "%s", "{}", 1))
	})
}

func TestAccSkippedWritesToAUserGrant(t *testing.T) {
	forBothStyles(t, func(s *stage, config, nobody string) {
		w := s.workspace(config, `["admin", "viewer"]`)
		w.applySkipping(faults.UserGrants, "CreateAuthorization")
		s.WantTokenRoles(s.alice, s.portal, s.acme, "admin", "viewer")
		w.config(config, `["viewer"]`).applySkipping(faults.UserGrants, "UpdateAuthorization")
		s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
		w.config(config, `[]`).applySkipping(faults.UserGrants, "UpdateAuthorization")
		s.WantTokenRoles(s.alice, s.portal, s.acme)
		s.Console("DeactivateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme)})
		w.config(config, `["editor"]`).applySkipping(faults.UserGrants, "ActivateAuthorization")
		s.WantTokenRoles(s.alice, s.portal, s.acme, "editor")

		w.config("%s", nobody).applySkipping(faults.UserGrants, "DeactivateAuthorization", "DeleteAuthorization").
			Want("Warning: ZITADEL keeps listing a deleted user grant", s.alice.LoginName)
		s.WantTokenRoles(s.alice, s.portal, s.acme)
		wantEqual(s.t, "the leftover's roles", len(s.UserGrants(s.portal)[0].List("roles")), 0)

		w.config(config, `["viewer"]`).Apply().WantNoWarning()
		w.WantEmptyPlan()
		s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
		w.Apply("-destroy").WantNoWarning()
		s.WantTokenRoles(s.alice, s.portal, s.acme)
	})
}

func TestAccAnotherToolsSkippedUpdateIsRepaired(t *testing.T) {
	forBothStyles(t, func(s *stage, config, _ string) {
		w := s.workspace(config, `["admin", "viewer"]`)
		w.Apply()
		s.Skipped(faults.UserGrants, "UpdateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme), "roleKeys": texts{"viewer"}})
		w.config(config, `["viewer"]`).Apply()
		s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")

		// A deleted role stays in the token, while the stored list and the v2 list are already as declared.
		w.config(config, `["editor", "viewer"]`).Apply()
		s.Skipped(faults.UserGrants, "RemoveProjectRole", object{"projectId": s.portal, "roleKey": "editor"})
		s.WantTokenRoles(s.alice, s.portal, s.acme, "editor", "viewer")
		w.config(config, `["viewer"]`).Apply()
		s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
	})
}

func (s *stage) leaveInactiveRow(id string) {
	s.Console("DeactivateAuthorization", object{"id": id})
	s.Skipped(faults.UserGrants, "DeleteAuthorization", object{"id": id})
}

func TestAccAnotherToolsLeftoverGivesWayToANewGrant(t *testing.T) {
	forBothStyles(t, func(s *stage, config, _ string) {
		w := s.workspace(config, `["viewer"]`)
		w.Apply()
		s.leaveInactiveRow(s.GrantID(s.alice, s.portal, s.acme))
		w.Apply().Want("keeps listing a deleted user grant")
		s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
		w.WantEmptyPlan().WantNoWarning()
		w.config(config, `["admin"]`).Apply().WantNoWarning()
		s.WantTokenRoles(s.alice, s.portal, s.acme, "admin")
	})
}

func TestAccLeftoversDoNotWedgeASet(t *testing.T) {
	s := newSkippingStage(t).withPortal()
	s.leaveInactiveRow(s.Grant(s.bob, s.portal, s.acme, "admin"))
	w := s.workspace(aliceInASet, `["viewer"]`)
	w.Apply().Want("keeps listing a deleted user grant", s.bob.LoginName)
	w.WantEmptyPlan().WantNoWarning()

	carol := s.user(s.acme, "carol")
	s.leaveInactiveRow(s.Grant(carol, s.portal, s.acme, "admin"))
	w.Apply().Want("keeps listing a deleted user grant", carol.LoginName)
	w.WantEmptyPlan().WantNoWarning()
}

func TestAccADeadRowThatGivesRolesIsAnError(t *testing.T) {
	forBothStyles(t, func(s *stage, config, nobody string) {
		w := s.workspace(config, `["admin"]`)
		w.Apply()
		id := s.GrantID(s.alice, s.portal, s.acme)
		s.Skipped(faults.UserGrants, "DeleteAuthorization", object{"id": id})
		explanation := []string{"The tokens of " + s.alice.LoginName + ` carry admin on project "Portal"`, id, "delete those roles and define them again"}
		w.config(config, `["viewer"]`).TryApply().WantError(explanation...)
		w.config("%s", nobody).TryApply().WantError(explanation...)
		s.workspace(aliceAlone, `["viewer"]`).TryApply().WantError(explanation...).WantNot("import {")

		// The remedy works.
		s.Console("RemoveProjectRole", object{"projectId": s.portal, "roleKey": "admin"})
		s.AddRoles(s.portal, "admin")
		w.config(config, `["viewer"]`).Apply().Want("still passes authorization_required")
		s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
		w.WantEmptyPlan()
	})
}

func TestAccADeadRowBesideALiveGrantIsDrift(t *testing.T) {
	s := newSkippingStage(t).withPortal()
	w := s.workspace(aliceAlone, `["admin"]`)
	w.Apply()
	s.Skipped(faults.UserGrants, "DeleteAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme)})
	s.Grant(s.alice, s.portal, s.acme, "viewer")
	w.config(aliceAlone, `["viewer"]`).TryApply().WantError(`- "admin"`, "A deleted grant still gives roles")
}

func TestAccACreateThatIsRefusedForAnUnlistedObjectOffersNoImport(t *testing.T) {
	s := newSkippingStage(t).withPortal()
	s.Skipped(faults.UserGrants, "CreateAuthorization", object{"userId": s.alice.ID, "projectId": s.portal, "organizationId": s.acme.ID})
	s.Skipped(faults.Roles, "AddProjectRole", object{"projectId": s.portal, "roleKey": "new", "displayName": "new"})
	s.Skipped(faults.ProjectGrants, "CreateProjectGrant", object{"projectId": s.portal, "grantedOrganizationId": s.partner.ID})
	s.Skipped(faults.Members, "CreateAdministrator", object{"userId": s.alice.ID, "resource": acctest.OnOrg(s.acme), "roles": texts{"ORG_OWNER"}})
	s.Skipped(faults.Projects, "CreateProject", object{"organizationId": s.acme.ID, "name": "Second"})
	result := s.workspace(aliceAlone+manyRoles+partnerGrant+aliceInAcme+secondProject, "[]", `["new"]`, "[]", "ORG_OWNER", "").TryApply().
		WantError("DeleteAuthorization", "RemoveProjectRole", "DeleteProjectGrant", "DeleteAdministrator", "DeleteProject ").WantNot("import {")
	wantEqual(t, "explanations", strings.Count(result.Text(), "is refused as existing, but ZITADEL does not list it"), 5)
}

const secondProject = `
resource "zitadelrbac_project" "second" {
	org_id = local.acme
	name   = "Second"
	%s
}
`

func TestAccSkippedWritesToAProject(t *testing.T) {
	s := newSkippingStage(t)
	w := s.workspace(secondProject, "")
	w.applySkipping(faults.Projects, "CreateProject")
	w.config(secondProject, "authorization_required = true\n active = false").applySkipping(faults.Projects, "UpdateProject", "DeactivateProject")
	w.config(secondProject, "").applySkipping(faults.Projects, "ActivateProject")

	for _, table := range []faults.Table{faults.Projects, faults.UserGrants} {
		w.config(secondProject, "").Apply()
		id := w.Instances("zitadelrbac_project")[0].Text("id")
		s.AddRoles(id, "viewer")
		s.Grant(s.alice, id, s.acme, "viewer")
		s.Faults.Reset()
		w.config("").applySkipping(table, "DeleteProject")
		wantEqual(t, "writes", s.Writes(), []string{"DeleteProject", "CreateProject", "DeleteProject"})
		wantEqual(t, "user grants", len(s.UserGrants(id)), 0)
		if _, err := s.TryConsole("GetProject", object{"projectId": id}); err == nil {
			t.Errorf("the project is still listed after %s skipped its deletion", table)
		}
	}
}

func TestAccSkippedWritesToARole(t *testing.T) {
	s := newSkippingStage(t).withPortal("viewer")
	const config = "resource \"zitadelrbac_project_role\" \"it\" {\n project_id = local.portal\n role_key = \"new\"\n group = %q\n}"
	// This caller can neither see nor rewrite the partner's user grants.
	_, token := s.Admin(s.acme, "boss", acctest.OnOrg(s.acme), "ORG_OWNER")
	w := s.workspace(config, "one").as(token)
	w.applySkipping(faults.Roles, "AddProjectRole")
	w.config(config, "two").applySkipping(faults.Roles, "UpdateProjectRole")
	s.Skipped(faults.Roles, "RemoveProjectRole", object{"projectId": s.portal, "roleKey": "new"})
	w.config(config, "three").Apply()
	w.WantEmptyPlan()

	alice, bob := s.Grant(s.alice, s.portal, s.acme), s.Grant(s.bob, s.portal, s.partner)
	for _, table := range faults.TablesOf("RemoveProjectRole") {
		w.config(config, "three").Apply()
		s.Delegate(s.portal, s.partner, "new", "viewer")
		for _, id := range []string{alice, bob} {
			s.Console("UpdateAuthorization", object{"id": id, "roleKeys": texts{"new", "viewer"}})
		}
		w.config("").applySkipping(table, "RemoveProjectRole")
		wantEqual(t, "roles", s.RoleKeys(s.portal), []string{"admin", "editor", "viewer"})
		wantEqual(t, "delegated roles", s.ProjectGrants(s.portal)[0]["grantedRoleKeys"], any([]any{"viewer"}))
		s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
		s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
	}
}

func TestAccSkippedWritesToAProjectGrant(t *testing.T) {
	s := newSkippingStage(t).withPortal()
	_, token := s.Admin(s.acme, "boss", acctest.OnOrg(s.acme), "ORG_OWNER")
	w := s.workspace(partnerGrant, `["admin", "editor", "viewer"]`).as(token)
	w.applySkipping(faults.ProjectGrants, "CreateProjectGrant")
	s.Grant(s.bob, s.portal, s.partner, "admin", "editor", "viewer")
	w.config(partnerGrant, `["editor", "viewer"]`+"\n active = false").applySkipping(faults.ProjectGrants, "UpdateProjectGrant", "DeactivateProjectGrant")
	w.config(partnerGrant, `["editor", "viewer"]`).applySkipping(faults.ProjectGrants, "ActivateProjectGrant")
	w.config(partnerGrant, `["viewer"]`).applySkipping(faults.UserGrants, "UpdateProjectGrant")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")

	// Bob's grant is hidden from this caller, and the cascade misses it.
	w.config("").applySkipping(faults.UserGrants, "DeleteProjectGrant").Want("keeps listing a deleted user grant")
	s.WantTokenRoles(s.bob, s.portal, s.partner)
}

func TestAccALeftoverProjectGrantGivesWayToANewOne(t *testing.T) {
	s := newSkippingStage(t).withPortal()
	w := s.workspace(partnerGrant, `["admin"]`)
	w.Apply()
	s.Grant(s.bob, s.portal, s.partner, "admin")
	w.config("").applySkipping(faults.ProjectGrants, "DeleteProjectGrant").Want(`keeps listing a deleted grant of project "Portal"`)
	s.WantTokenRoles(s.bob, s.portal, s.partner)
	wantEqual(t, "the leftover", s.ProjectGrants(s.portal)[0].Text("state"), "PROJECT_GRANT_STATE_INACTIVE")

	w.config(partnerGrant+bobAtPartner, `["viewer"]`, "zitadelrbac_project_grant.partner.role_keys").Apply().WantNoWarning()
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
	w.WantEmptyPlan()

	// Once the new one is deleted in the console, the leftover is all that a refresh finds.
	s.Console("DeleteProjectGrant", object{"projectId": s.portal, "grantedOrganizationId": s.partner.ID})
	w.Apply().Want("keeps listing a deleted grant")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
	w.WantEmptyPlan()
}

func TestAccARefusedDeletionGivesNothingBack(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel)
	w.Apply()
	projectID := w.Instances("zitadelrbac_project")[0].Text("id")
	s.Grant(s.alice, projectID, s.partner, "viewer")
	s.Grant(s.alice, projectID, s.acme, "viewer")
	w.Run("state", "rm", "zitadelrbac_project_role.viewer").WantExit(0)
	for _, refused := range []string{"DeleteProjectGrant", "DeleteProject"} {
		s.Faults.SetRule(func(request faults.Request) *faults.Fault {
			if request.Method == refused {
				return &faults.Fault{Status: 403, Body: `{"code":"permission_denied","message":"refused for the test"}`}
			}
			return nil
		})
		w.TryApply("-destroy").WantError("refused for the test")
		// A project grant is emptied before it is deleted. A project is not touched.
		s.WantTokenRoles(s.alice, projectID, s.partner)
		s.WantTokenRoles(s.alice, projectID, s.acme, "viewer")
		if refused == "DeleteProjectGrant" {
			w.Run("state", "rm", "zitadelrbac_project_grant.partner").WantExit(0)
		}
	}
	wantEqual(t, "activations", s.Faults.Count("ActivateAuthorization")+s.Faults.Count("ActivateProjectGrant"), 0)
}

func TestAccASkippedSuspensionIsRepairedWithoutReactivating(t *testing.T) {
	s := newSkippingStage(t).withPortal()
	w := s.workspace(aliceAlone, `["admin"]`)
	w.Apply()
	w.config(aliceAlone, "[\"admin\"]\n active = false").applySkipping(faults.UserGrants, "DeactivateAuthorization").
		Want("had to add something back", "without roles")
	s.WantTokenRoles(s.alice, s.portal, s.acme)
	wantEqual(t, "activations", s.Faults.Count("ActivateAuthorization"), 0)
}

func TestAccSkippedWritesToAMember(t *testing.T) {
	s := newSkippingStage(t)
	scope := acctest.OnOrg(s.acme)
	w := s.workspace(aliceInAcme, "ORG_OWNER")
	w.applySkipping(faults.Members, "CreateAdministrator")
	w.config(aliceInAcme, "ORG_OWNER_VIEWER").applySkipping(faults.Members, "UpdateAdministrator")
	s.Skipped(faults.Members, "DeleteAdministrator", object{"userId": s.alice.ID, "resource": scope})
	w.config(aliceInAcme, "ORG_USER_MANAGER").Apply()
	wantEqual(t, "roles", s.AdminRoles(s.alice, scope), []string{"ORG_USER_MANAGER"})
	s.Faults.Reset()
	w.config("").applySkipping(faults.Members, "DeleteAdministrator").Want("added the member as ORG_USER_SELF_MANAGER")
	for _, request := range s.Faults.Requests() {
		if strings.Contains(string(request.Body), "ORG_USER_MANAGER") {
			t.Errorf("%s gave the role back", request.Method)
		}
	}
	wantEqual(t, "roles", s.AdminRoles(s.alice, scope), []string{})
}
