package review

import (
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestDeletedUsersAndOrganizationsAreTheLossesThatTheyCause(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob")
	s.users["guest"] = s.User(s.partner, "guest")
	ann := s.users["ann"]
	portal, shop := s.Project(s.owner, "Portal", "view"), s.Project(s.partner, "Shop", "buy")
	s.Grant(ann, portal, s.owner, "view")
	s.MakeAdmin(ann, acctest.OnOrg(s.owner), "ORG_OWNER")
	s.Grant(s.users["guest"], portal, s.owner, "view")
	s.Grant(s.users["bob"], shop, s.partner, "buy")

	user := planOf(change("zitadel_machine_user.a", "delete", `"before": {"id": %q}`, ann.ID))
	run(t, user, s.online(), "-fail-on=admin,loss,gain", "-").
		want(2, "-fail-on admin,loss.", s.says("ann", "**loses** `ORG_OWNER`"), s.says("ann", "**loses** `view`"), "Losses for 1 user.")
	org := planOf(change("zitadel_org.a", "delete", `"before": {"id": %q}`, s.partner.ID))
	run(t, org, s.online(), "-fail-on=loss", "-").
		want(2, "Organization `"+s.partner.Name, s.says("guest", "**loses** `view`"), s.says("bob", "**loses** `buy`")).wantNot(ann.LoginName)
	run(t, user, s.Env(s.TokenOf(s.users["bob"])), "-fail-on=admin", "-").want(2, "cannot be listed with what the caller can see")
}

const officialResources = `
terraform {
  required_providers {
    zitadel = { source = "zitadel/zitadel" }
  }
}
variable "changed" { default = false }
resource "zitadel_project" "portal" {
  name                   = "Portal"
  org_id                 = local.owner
  project_role_assertion = true
}
resource "zitadel_project_role" "view" {
  org_id       = local.owner
  project_id   = zitadel_project.portal.id
  role_key     = "view"
  display_name = "View"
}
resource "zitadel_project_role" "edit" {
  count        = var.changed ? 0 : 1
  org_id       = local.owner
  project_id   = zitadel_project_role.view.project_id
  role_key     = "edit"
  display_name = "Edit"
}
resource "zitadel_project_grant" "partner" {
  org_id         = local.owner
  project_id     = zitadel_project_role.view.project_id
  granted_org_id = local.partner
  role_keys      = ["view"]
}
resource "zitadel_user_grant" "ann" {
  org_id     = local.owner
  project_id = zitadel_project_role.view.project_id
  user_id    = var.changed ? local.bob : local.ann
  role_keys  = ["view"]
}
resource "zitadel_user_grant" "tenant" {
  org_id           = local.partner
  project_id       = zitadel_project.portal.id
  project_grant_id = zitadel_project_grant.partner.id
  user_id          = local.bob
  role_keys        = var.changed ? [] : ["view"]
}
resource "zitadel_org_member" "ann" {
  org_id  = local.owner
  user_id = local.ann
  roles   = [var.changed ? "ORG_OWNER" : "ORG_USER_MANAGER"]
}
resource "zitadel_instance_member" "ann" {
  user_id = local.ann
  roles   = ["IAM_OWNER_VIEWER"]
}
resource "zitadel_project_member" "bob" {
  org_id     = local.owner
  project_id = zitadel_project.portal.id
  user_id    = local.bob
  roles      = ["PROJECT_OWNER"]
}
resource "zitadel_project_grant_member" "bob" {
  org_id     = local.partner
  project_id = zitadel_project.portal.id
  grant_id   = zitadel_project_grant.partner.id
  user_id    = local.bob
  roles      = [var.changed ? "PROJECT_GRANT_OWNER" : "PROJECT_GRANT_OWNER_VIEWER"]
}
`

func officialStage(t *testing.T, config string, userNames ...string) *stage {
	if !acctest.Real() || acctest.OfficialProvider() == "" {
		t.Skip("needs a real ZITADEL and the official provider: make testacc OFFICIAL=path")
	}
	s := newStage(t, userNames...)
	s.returnsEarly = true
	s.w.UseProvider("zitadel/zitadel", acctest.OfficialProvider())
	// Its parallel writes to one project collide.
	s.w.Env = append(s.w.Env, "TF_CLI_ARGS_apply=-parallelism=1")
	s.w.Write("main.tf", s.OfficialProviderBlock()+config)
	return s
}

func TestReviewForetellsTheOfficialProvider(t *testing.T) {
	s := officialStage(t, officialResources, "ann", "bob", "cat")
	_, _, markdown := s.reviewAndApply()
	markdown.wantNot("### Notes")
	s.Grant(s.users["cat"], s.projectIDs()["Portal"], s.owner, "edit", "view")
	_, r, _ := s.reviewAndApply("-var=changed=true")
	wantSameLines(t, r.modelLines(), "role_deleted [edit] affects 1")
	s.reviewAndApply("-var=changed=true", "-destroy")
}

func TestReplacedUserIsShownAsOne(t *testing.T) {
	header, _, _ := strings.Cut(officialResources, "resource ")
	s := officialStage(t, header+`
resource "zitadel_machine_user" "robot" {
  org_id    = local.owner
  user_name = "robot-${local.owner}"
  name      = "Robot"
}
resource "zitadel_org_member" "robot" {
  org_id  = local.owner
  user_id = zitadel_machine_user.robot.id
  roles   = ["ORG_USER_MANAGER"]
}`)
	s.w.Apply()
	s.Settle()
	robot := &acctest.User{ID: s.w.Instances("zitadel_machine_user")[0].Text("id")}
	s.Grant(robot, s.Project(s.owner, "Portal", "view"), s.owner, "view")
	run(t, s.w.PlanJSON("-replace=zitadel_machine_user.robot"), s.online(), "-fail-on=loss", "-").
		want(2, "The user is **replaced**", "**loses** `view`", "Losses for 1 user.").wantNot("Gains for", "ORG_USER_MANAGER")
}
