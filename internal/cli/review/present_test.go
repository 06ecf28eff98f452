package review

import (
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestReviewComparesWithTheServerAndNotWithAStalePlan(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob", "cat")
	portal, shop := s.Project(s.owner, "Portal", "admin", "view"), s.Project(s.owner, "Shop", "admin", "view", "edit")
	s.w.Config(`
variable "changed" { default = false }
resource "zitadelrbac_user_grant" "each" {
  for_each   = toset([local.ann, local.bob])
  project_id = %q
  user_id    = each.key
  role_keys  = ["admin"]
  expires_at = var.changed ? "2099-01-01T00:00:00Z" : null
}
resource "zitadelrbac_org_member" "ann" {
  org_id  = local.owner
  user_id = local.ann
  roles   = var.changed ? ["ORG_OWNER", "ORG_USER_MANAGER"] : ["ORG_OWNER"]
}
resource "zitadelrbac_user_grants_exclusive" "shop" {
  project_id = %q
  users      = { (local.cat) = var.changed ? ["admin", "edit"] : ["admin"] }
}`, portal, shop).Apply()
	grantOf := func(name, projectID string) string { return s.GrantID(s.users[name], projectID, s.owner) }
	s.Console("UpdateAuthorization", acctest.Object{"id": grantOf("ann", portal), "roleKeys": []string{"view"}})
	s.Console("DeactivateAuthorization", acctest.Object{"id": grantOf("bob", portal)})
	s.Console("UpdateAuthorization", acctest.Object{"id": grantOf("cat", shop), "roleKeys": []string{"view"}})
	s.Console("UpdateAdministrator", acctest.Object{"userId": s.users["ann"].ID, "resource": acctest.OnOrg(s.owner), "roles": []string{"ORG_OWNER_VIEWER"}})

	plan, _, markdown := s.reviewAndApply("-refresh=false", "-var=changed=true")
	markdown.want(0, s.says("ann", "gains `admin`; **loses** `view`"), s.says("bob", "gains `admin` (grant reactivated"), "gains `ORG_OWNER`, `ORG_USER_MANAGER`")
	run(t, plan, nil, "-").want(0, "may be stale")
}

func TestEntryThatTheCallerCannotSeeMayChangeEitherWay(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "nobody")
	portal := s.Project(s.owner, "Portal", "admin", "view")
	s.Grant(s.users["ann"], portal, s.owner, "view")
	plan := planOf(change("zitadelrbac_user_grant.a", "update",
		`"before": {"project_id": %q, "org_id": %q, "user_id": %q, "role_keys": ["admin"]},
		 "after": {"project_id": %[1]q, "org_id": %[2]q, "user_id": %[3]q, "role_keys": ["admin"], "expires_at": "2099-01-01T00:00:00Z"}`,
		portal, s.owner.ID, s.users["ann"].ID))
	run(t, plan, s.Env(s.TokenOf(s.users["nobody"])), "-fail-on=gain,loss", "-").want(2, "-fail-on loss,gain", "cannot see what the user holds now")
}

func TestReviewForetellsAReplacedRoleThatIsDelegated(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann")
	s.w.Config(`
variable "changed" { default = false }
resource "zitadelrbac_project_role" "all" {
  for_each   = toset(["edit", "view"])
  project_id = %q
  role_key   = each.key
}
resource "zitadelrbac_project_grant" "partner" {
  project_id     = %[1]q
  granted_org_id = local.partner
  role_keys      = [for role in zitadelrbac_project_role.all : role.role_key]
}
resource "zitadelrbac_user_grant" "ann" {
  project_id = zitadelrbac_project_grant.partner.project_id
  org_id     = local.partner
  user_id    = local.ann
  role_keys  = var.changed ? ["edit", "view"] : ["edit"]
}`, s.Project(s.owner, "Portal")).Apply()
	_, _, markdown := s.reviewAndApply("-var=changed=true", `-replace=zitadelrbac_project_role.all["edit"]`)
	markdown.want(0, "In organization `"+s.partner.Name, s.says("ann", "gains `view`\n"))
}

func TestProjectThatBecomesUnknownMayBeTheSame(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann")
	s.w.Config(`
variable "changed" { default = false }
resource "terraform_data" "project" {
  input            = %q
  triggers_replace = var.changed
}
resource "zitadelrbac_project_role" "view" {
  project_id = terraform_data.project.output
  role_key   = "view"
}
resource "zitadelrbac_user_grant" "ann" {
  project_id = terraform_data.project.output
  user_id    = local.ann
  role_keys  = [zitadelrbac_project_role.view.role_key]
}`, s.Project(s.owner, "Portal")).Apply()
	got := run(t, s.w.PlanJSON("-var=changed=true"), s.online(), "-fail-on=loss", "-").want(2, s.says("ann", "**may lose** `view`"))
	if got.wantNot("**loses**"); strings.Count(got.stdout, "# Project") != 1 {
		t.Errorf("want one project\n%s", got.stdout)
	}
}

func TestMisspeltRoleIsNoted(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann")
	plan := planOf(change("zitadelrbac_user_grants_exclusive.a", "create", `"after": {"project_id": %q, "org_id": %q, "users": {%q: ["Viewer"]}}`,
		s.Project(s.owner, "Portal", "viewer"), s.owner.ID, s.users["ann"].LoginName))
	run(t, plan, s.online(), "-").want(0, s.says("ann", "is to get `Viewer`, but there is no such role"), "### Notes").wantNot("gains `Viewer`")
}

func TestReviewForetellsASetOfTenants(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob")
	portal := s.Project(s.owner, "Portal", "edit", "view")
	s.w.Config(`
variable "changed" { default = false }
resource "terraform_data" "late" { input = { (local.partner) = var.changed ? ["view"] : ["edit"] } }
variable "late" { default = false }
resource "zitadelrbac_project_grants_exclusive" "all" {
  project_id = %q
  grants     = var.late ? terraform_data.late.output : var.changed ? {} : { (local.partner) = ["edit", "view"] }
}`, portal).Apply()
	s.Grant(s.users["ann"], portal, s.partner, "edit")
	s.MakeAdmin(s.users["bob"], acctest.OnProjectGrant(portal, s.partner), "PROJECT_GRANT_OWNER")
	run(t, s.w.PlanJSON("-var=changed=true", "-var=late=true"), s.online(), "-fail-on=admin,loss,gain", "-").
		want(2, "-fail-on admin,loss,gain", s.says("ann", "**may lose** `edit`")).wantNot("**loses**")
	_, r, _ := s.reviewAndApply("-var=changed=true")
	wantSameLines(t, r.modelLines(), "project_grant_deleted [] affects 2")
}
