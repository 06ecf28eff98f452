package review

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

const singleResources = `
variable "changed" { default = false }
resource "zitadelrbac_project" "portal" {
  name   = "Portal"
  org_id = local.owner
}
resource "zitadelrbac_project_role" "all" {
  for_each   = toset(var.changed ? ["edit", "view"] : ["audit", "edit", "view"])
  project_id = zitadelrbac_project.portal.id
  role_key   = each.key
}
resource "zitadelrbac_project_grant" "partner" {
  project_id     = zitadelrbac_project.portal.id
  granted_org_id = local.partner
  role_keys      = var.changed ? ["view"] : ["edit", "view"]
  depends_on     = [zitadelrbac_project_role.all]
}
module "team" {
  source     = "./team"
  for_each   = { "a.b" = { (local.ann) = var.changed ? ["edit"] : ["audit", "view"] } }
  project_id = zitadelrbac_project.portal.id
  users      = each.value
  depends_on = [zitadelrbac_project_role.all]
}
resource "zitadelrbac_user_grant" "temporary" {
  project_id = zitadelrbac_project_role.all["view"].project_id
  user_id    = local.bob
  role_keys  = ["view"]
  expires_at = var.changed ? "2020-01-01T00:00:00Z" : "2099-01-01T00:00:00Z"
}
resource "zitadelrbac_instance_member" "ann" {
  user_id = local.ann
  roles   = ["IAM_OWNER_VIEWER"]
}
resource "zitadelrbac_org_member" "ann" {
  org_id  = local.owner
  user_id = local.ann
  roles   = [var.changed ? "ORG_USER_MANAGER" : "ORG_OWNER_VIEWER"]
}
resource "zitadelrbac_project_member" "bob" {
  project_id = zitadelrbac_project.portal.id
  user_id    = local.bob
  roles      = ["PROJECT_OWNER_VIEWER"]
}
resource "zitadelrbac_project_grant_member" "bob" {
  project_id     = zitadelrbac_project_grant.partner.project_id
  granted_org_id = zitadelrbac_project_grant.partner.granted_org_id
  user_id        = local.bob
  roles          = ["PROJECT_GRANT_OWNER_VIEWER"]
}
`

const moduleHeader = `
terraform {
  required_providers {
    zitadelrbac = { source = "zitadelrbac/zitadelrbac" }
  }
}
variable "project_id" {}
variable "users" {}
`

func TestReviewForetellsCreateChangeAndDestroy(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob", "cat")
	s.w.Config(singleResources)
	s.w.Write("team/main.tf", moduleHeader+`module "grants" {
  source     = "./grants"
  project_id = var.project_id
  users      = var.users
}`)
	s.w.Write("team/grants/main.tf", moduleHeader+`resource "zitadelrbac_user_grant" "each" {
  for_each   = var.users
  project_id = var.project_id
  user_id    = each.key
  role_keys  = each.value
}`)
	s.w.Run("get").WantExit(0)

	plan, r, markdown := s.reviewAndApply()
	markdown.want(0, "Reviewed with the ZITADEL server", "New roles: `audit`, `edit`, `view`.", s.says("bob", "gains `view` (deadline `2099-01-01T00:00:00Z`)"))
	if r.Summary != (summary{Admin: true, Gain: true}) {
		t.Errorf("summary %+v", r.Summary)
	}
	offline := run(t, plan, nil, "-", "-fail-on", "loss").want(0, "from the plan alone", `module.team["a.b"].module.grants.zitadelrbac_user_grant.each[`)
	if _, changes, _ := strings.Cut(offline.stdout, "### Other changes"); strings.Count(changes, "\n#### Project") != 1 || strings.Contains(changes, "### Administrators") {
		t.Errorf("want the administrators, then one project\n%s", offline.stdout)
	}

	portal := s.projectIDs()["Portal"]
	s.Grant(s.users["cat"], portal, s.owner, "audit", "view")
	s.Grant(s.users["cat"], portal, s.partner, "edit", "view")
	s.MakeAdmin(s.users["cat"], acctest.OnProjectGrant(portal, s.partner), "PROJECT_GRANT_OWNER")
	plan, r, markdown = s.reviewAndApply("-var=changed=true")
	wantSameLines(t, r.modelLines(), "role_deleted [audit] affects 2", "project_grant_narrowed [edit] affects 1")
	markdown.want(0, s.says("ann", "gains `edit`; **loses** `audit`, `view`\n"), s.says("bob", "**loses** `view` (grant deactivated; deadline"),
		s.says("cat", "**loses** `audit` (knock-on of `zitadelrbac_project_role.all[\"audit\"]`)"))
	run(t, plan, s.online(), "-offline", "-fail-on=loss", "-").want(2, "cannot be listed from the plan alone. **That counts as a loss.**").wantNot(s.users["cat"].ID)

	_, r, _ = s.reviewAndApply("-destroy", "-var=changed=true")
	wantSameLines(t, r.modelLines(), "project_deleted [] affects 3")
}

const exclusiveResources = `
variable "changed" { default = false }
resource "zitadelrbac_project_roles_exclusive" "all" {
  project_id = %[1]q
  roles      = var.changed ? { edit = {}, view = {} } : { audit = {}, edit = {}, view = {} }
}
resource "zitadelrbac_user_grants_exclusive" "all" {
  project_id = zitadelrbac_project_roles_exclusive.all.project_id
  users = var.changed ? tomap({ (local.ann) = ["view"], (upper(local.bob_login)) = ["edit"] }) : tomap({
    (local.ann_login) = ["view"], (local.bob_login) = ["edit"], (local.cat) = ["audit", "view"]
  })
}
resource "zitadelrbac_org_members_exclusive" "all" {
  org_id  = local.partner
  members = var.changed ? { (local.ann) = ["ORG_OWNER"] } : { (local.ann) = ["ORG_OWNER"], (local.bob_login) = ["ORG_USER_MANAGER"] }
}
`

func TestReviewForetellsExclusiveResources(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob", "cat")
	portal := s.Project(s.owner, "Portal", "view")
	s.Grant(s.users["ann"], portal, s.owner, "view")
	s.MakeAdmin(s.users["ann"], acctest.OnOrg(s.partner), "ORG_OWNER")
	s.w.Config(exclusiveResources, portal)

	plan, r, _ := s.reviewAndApply()
	wantSameLines(t, r.modelLines(), "role_added [audit] affects 0", "role_added [edit] affects 0")
	run(t, plan, nil, "-").want(0, "take over what exists", s.says("ann", "gains `view`"))

	s.Console("DeactivateAuthorization", acctest.Object{"id": s.GrantID(s.users["bob"], portal, s.owner)})
	plan, _, markdown := s.reviewAndApply("-var=changed=true")
	markdown.want(0, "gains `edit` (grant reactivated)").wantNot("### Notes")
	run(t, plan, nil, "-").want(0, "cannot be told whether two are the same user")

	// A replacement and a destroyed list of administrators remove nothing, which leaves the repair of drift.
	s.Console("DeleteAuthorization", acctest.Object{"id": s.GrantID(s.users["bob"], portal, s.owner)})
	kept, _, _ := strings.Cut(exclusiveResources, `resource "zitadelrbac_org_members_exclusive"`)
	s.w.Config(kept, portal)
	_, r, markdown = s.reviewAndApply("-var=changed=true", "-replace=zitadelrbac_project_roles_exclusive.all", "-replace=zitadelrbac_user_grants_exclusive.all")
	if markdown.want(0, "The access that they gave stays.\n  - `zitadelrbac_org_members_exclusive.all`"); r.Summary != (summary{Gain: true, Drift: true}) {
		t.Errorf("summary %+v", r.Summary)
	}
}

func TestReviewForetellsRefactoring(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob", "cat", "dan", "eve")
	portal := s.Project(s.owner, "Portal", "view", "audit")
	grant := func(name, user, roles, more string) string {
		return fmt.Sprintf("resource \"zitadelrbac_user_grant\" %q {\n project_id = %q\n user_id = local.%s\n role_keys = %s\n %s\n}\n", name, portal, user, roles, more)
	}
	role := fmt.Sprintf("resource \"zitadelrbac_project_role\" \"edit\" {\n project_id = %q\n role_key = \"edit\"\n}\n", portal)
	const edit, createFirst = `[zitadelrbac_project_role.edit.role_key]`, "lifecycle { create_before_destroy = true }"
	s.w.Config("%s", role+grant("replaced", "ann", edit, "")+grant("old", "bob", edit, "")+grant("forgotten", "cat", `["view"]`, "")+grant("handed_on", "dan", `["audit"]`, createFirst))
	s.w.Apply()
	s.GrantProject(portal, s.partner, "view", "audit")
	importing := func(name, user string) string {
		return fmt.Sprintf("import {\n to = zitadelrbac_user_grant.%s\n id = %q\n}\n", name, s.Grant(s.users[user], portal, s.partner, "view"))
	}
	s.w.Config("%s", role+grant("replaced", "ann", edit, "")+grant("new", "bob", edit, "")+grant("handed_on", "eve", `["audit"]`, createFirst)+
		importing("imported", "ann")+grant("imported", "ann", `["view"]`, "org_id = local.partner")+
		importing("edited", "bob")+grant("edited", "bob", `["audit"]`, "org_id = local.partner")+`
moved {
  from = zitadelrbac_user_grant.old
  to   = zitadelrbac_user_grant.new
}
removed {
  from = zitadelrbac_user_grant.forgotten
  lifecycle { destroy = false }
}`)
	plan, r, markdown := s.reviewAndApply("-replace=zitadelrbac_project_role.edit", "-replace=zitadelrbac_user_grant.replaced")
	// A replaced role stays in place, so its holders are not listed.
	wantSameLines(t, r.modelLines())
	markdown.want(0, "stays.\n  - `zitadelrbac_user_grant.forgotten`").wantNot(s.users["ann"].LoginName, "knock-on of")
	run(t, plan, nil, "-").want(0).wantNot("**replaced**")
}

func TestReviewOfUnknownAndSensitiveValuesAndDataSources(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob", "cat", "dan")
	portal, other := s.Project(s.owner, "Portal", "view", "hush"), s.Project(s.owner, "Other", "view")
	s.Grant(s.users["cat"], portal, s.owner)
	s.w.Config(`
variable "changed" { default = false }
resource "terraform_data" "late" { input = var.changed ? "view" : "" }
data "zitadelrbac_user_grants" "all" { project_id = %[1]q }
data "zitadelrbac_user" "dan" { login_name = sensitive(local.dan_login) }
resource "zitadelrbac_project_role" "edit" {
  count      = var.changed ? 0 : 1
  project_id = %[1]q
  role_key   = "edit"
}
resource "zitadelrbac_user_grant" "ann" {
  project_id = %[1]q
  user_id    = local.ann
  role_keys  = var.changed ? [terraform_data.late.output, "${terraform_data.late.output}"] : ["view"]
}
resource "zitadelrbac_user_grant" "secret" {
  count      = var.changed ? 1 : 0
  project_id = %[1]q
  user_id    = sensitive(local.bob)
  role_keys  = sensitive(["hush"])
  expires_at = sensitive("2098-01-01T00:00:00Z")
}
resource "zitadelrbac_user_grants_exclusive" "other" {
  project_id = %[2]q
  users      = var.changed ? { "${terraform_data.late.output}" = ["view"] } : { (local.dan) = ["view"] }
}
resource "zitadelrbac_project" "new" {
  for_each = toset(var.changed ? ["one", "two"] : [])
  name     = { one = "One", two = sensitive("Skunkworks") }[each.key]
  org_id   = local.owner
}
resource "zitadelrbac_project_member" "new" {
  for_each   = zitadelrbac_project.new
  project_id = each.value.id
  user_id    = local.ann
  roles      = ["PROJECT_OWNER"]
}`, portal, other)
	s.w.Apply()
	s.Console("UpdateAuthorization", acctest.Object{"id": s.GrantID(s.users["cat"], portal, s.owner), "roleKeys": []string{"edit"}})
	plan := s.w.PlanJSON("-var=changed=true")
	for _, env := range [][]string{nil, s.online()} {
		secrets := []string{"hush", "2098-01-01", "Skunkworks", s.users["bob"].ID, s.users["bob"].LoginName, s.users["dan"].LoginName}
		run(t, plan, env, "-format=json", "-").want(0).wantNot(secrets...)
		run(t, plan, env, "-fail-on=loss", "-").want(2,
			"### Project `Portal`", "#### In organization `"+s.owner.Name, "#### Project `One` (ID known after apply)", "#### Project `(sensitive)` (ID known after apply)",
			s.says("ann", "may gain roles that are known only after apply; **may lose** `view`"), s.says("cat", "**loses** `edit` (knock-on of"),
			"- `(sensitive)` gains `(sensitive)` (deadline `(sensitive)`", "`zitadelrbac_user_grants_exclusive.other.users` (known after apply) may gain",
		).wantNot(secrets...)
	}
}

func TestReviewForetellsTheDeletionOfADeposedObject(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob")
	s.w.Config(`
variable "changed" { default = false }
resource "zitadelrbac_user_grant" "a" {
  project_id = %q
  user_id    = var.changed ? local.bob : local.ann
  role_keys  = ["view"]
  lifecycle { create_before_destroy = true }
}`, s.Project(s.owner, "Portal", "view"))
	s.w.Apply()
	s.Faults.SetRule(refusing("DeactivateAuthorization"))
	s.w.TryApply("-var=changed=true").WantError("refused for the test")
	s.Faults.SetRule(nil)
	_, r, _ := s.reviewAndApply("-var=changed=true")
	if got := r.UserGrants[0].Resources[0]; !strings.HasPrefix(got, "zitadelrbac_user_grant.a (deposed ") {
		t.Errorf("the loss is put down to %s", got)
	}
}

func TestReviewForetellsAProjectReplacedUnderItsChosenID(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob")
	s.w.Config(`
resource "zitadelrbac_project" "portal" {
  name       = "Portal"
  org_id     = local.owner
  project_id = "portal-${local.owner}"
}
resource "zitadelrbac_project_roles_exclusive" "all" {
  project_id = zitadelrbac_project.portal.id
  roles      = { view = {} }
}
resource "zitadelrbac_user_grant" "ann" {
  project_id = zitadelrbac_project_roles_exclusive.all.id
  user_id    = local.ann
  role_keys  = ["view"]
}`).Apply()
	s.Grant(s.users["bob"], "portal-"+s.owner.ID, s.owner, "view")
	_, r, _ := s.reviewAndApply("-replace=zitadelrbac_project.portal")
	wantSameLines(t, r.modelLines(), "project_replaced [] affects 1")
}
