package provider_test

import (
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// These tests back the table in the guide on rights.

func TestAccLeastRightsToManage(t *testing.T) {
	const (
		ownGrant      = "resource \"zitadelrbac_user_grant\" \"it\" {\n project_id = local.portal\n user_id = local.alice\n role_keys = [%q]\n}"
		partnersGrant = "resource \"zitadelrbac_user_grant\" \"it\" {\n project_id = local.portal\n org_id = local.partner\n user_id = local.bob\n role_keys = [%q]\n}"
		partnersSet   = "resource \"zitadelrbac_user_grants_exclusive\" \"it\" {\n project_id = local.portal\n org_id = local.partner\n users = { (local.alice) = [%q] }\n}"
		project       = "resource \"zitadelrbac_project\" \"it\" {\n org_id = local.acme\n name = %q\n}"
		role          = "resource \"zitadelrbac_project_role\" \"it\" {\n project_id = local.portal\n role_key = \"new\"\n group = %q\n}"
		delegation    = "resource \"zitadelrbac_project_grant\" \"it\" {\n project_id = local.portal\n granted_org_id = local.third\n role_keys = [%q]\n}"
		orgMember     = "resource \"zitadelrbac_org_member\" \"it\" {\n org_id = local.acme\n user_id = local.bob\n roles = [%q == \"viewer\" ? \"ORG_OWNER_VIEWER\" : \"ORG_USER_MANAGER\"]\n}"
		projectMember = "resource \"zitadelrbac_project_member\" \"it\" {\n project_id = local.portal\n user_id = local.bob\n roles = [%q == \"viewer\" ? \"PROJECT_OWNER_VIEWER\" : \"PROJECT_OWNER\"]\n}"
		grantMember   = "resource \"zitadelrbac_project_grant_member\" \"it\" {\n project_id = local.portal\n granted_org_id = local.partner\n user_id = local.bob\n roles = [%q == \"viewer\" ? \"PROJECT_GRANT_OWNER_VIEWER\" : \"PROJECT_GRANT_OWNER\"]\n}"
	)
	for _, right := range []struct {
		role, scope string
		// outsider: the caller belongs to an organization in which it has no role.
		outsider bool
		configs  []string
	}{
		{"ORG_OWNER", "partner", false, []string{partnersGrant, partnersSet, grantMember}},
		{"ORG_USER_PERMISSION_EDITOR", "partner", false, []string{partnersGrant}},
		{"PROJECT_GRANT_OWNER", "grant", false, []string{partnersGrant, grantMember}},
		{"ORG_OWNER", "acme", true, []string{project, role, delegation, ownGrant, orgMember, projectMember}},
		{"ORG_USER_PERMISSION_EDITOR", "acme", false, []string{ownGrant}},
		{"ORG_USER_MANAGER", "acme", false, []string{ownGrant}},
		{"ORG_PROJECT_PERMISSION_EDITOR", "acme", false, []string{delegation}},
		{"PROJECT_OWNER", "project", false, []string{delegation, ownGrant, projectMember}},
	} {
		t.Run(right.role+" of "+right.scope, func(t *testing.T) {
			s := newStage(t).withPortal("editor", "viewer")
			third := s.Org("third")
			s.locals["third"] = third.ID
			home := map[string]acctest.Org{"partner": s.partner, "grant": s.partner, "acme": s.acme, "project": s.acme}[right.scope]
			if right.outsider {
				home = third
			}
			scope := map[string]object{
				"partner": acctest.OnOrg(s.partner), "grant": acctest.OnProjectGrant(s.portal, s.partner), "acme": acctest.OnOrg(s.acme), "project": acctest.OnProject(s.portal),
			}[right.scope]
			_, token := s.Admin(home, "caller", scope, right.role)
			for _, config := range right.configs {
				w := s.workspace(config, "viewer").as(token)
				w.Apply().Want("1 added")
				w.config(config, "editor").Apply().Want("1 changed")
				w.Apply("-destroy").Want("1 destroyed")
			}
		})
	}
}

func TestAccPartnerImportsWithNoOtherRight(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	_, token := s.Admin(s.partner, "boss", acctest.OnOrg(s.partner), "ORG_OWNER")
	// Alice belongs to acme, so the caller sees her grant but not her.
	s.Grant(s.alice, s.portal, s.partner, "viewer")
	w := s.workspace(`
		import {
			to = zitadelrbac_user_grant.alice
			id = "${local.portal}:${local.alice_login}:${local.partner}"
		}
		resource "zitadelrbac_user_grant" "alice" {
			project_id = local.portal
			org_id     = local.partner
			user_id    = local.alice
			role_keys  = ["viewer"]
		}`).as(token)
	w.Apply().Want("1 imported, 0 added, 0 changed").WantNoWarning()
}

func TestAccViewerCanPlanButNotApply(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel)
	w.Apply()
	viewer, token := s.Admin(s.acme, "viewer", acctest.OnOrg(s.acme), "ORG_OWNER_VIEWER")
	s.MakeAdmin(viewer, acctest.OnOrg(s.partner), "ORG_OWNER_VIEWER")
	s.Faults.Reset()
	w.as(token).WantEmptyPlan().WantNoWarning()
	w.config(wholeModel + `
		resource "zitadelrbac_user_grant" "alice" {
			project_id = zitadelrbac_project.portal.id
			user_id    = local.alice
			role_keys  = ["viewer"]
		}`).Plan().Want("1 to add").WantNoWarning()
	s.wantNoWrites()
	w.TryApply().WantError("The caller lacks the permission", "permission_denied")
}
