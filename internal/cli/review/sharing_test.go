package review

import (
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestReviewForetellsSingleRoles(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob")
	portal := s.Project(s.owner, "Portal", "edit", "user", "view")
	s.Grant(s.users["ann"], portal, s.owner, "user")
	s.w.Config(`
variable "roles" {
  type    = list(string)
  default = ["edit", "view"]
}
resource "zitadelrbac_user_role" "all" {
  for_each   = { for pair in setproduct([local.ann, local.bob], var.roles) : join(" ", pair) => pair }
  project_id = %q
  user_id    = each.value[0]
  role_key   = each.value[1]
}`, portal)
	s.reviewAndApply()

	plan, _, markdown := s.reviewAndApply(`-var=roles=["view"]`)
	markdown.want(0, s.says("ann", "**loses** `edit`\n")).wantNot("grant deleted")
	run(t, plan, nil, "-").want(0, "**loses** `edit`").wantNot("`view`", "grant deleted")

	_, _, markdown = s.reviewAndApply("-destroy", `-var=roles=["view"]`)
	markdown.want(0, s.says("ann", "**loses** `view`\n"), s.says("bob", "**loses** `view` (grant deleted)"))
}

func TestReviewForetellsSetsThatOwnSomeRoles(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob")
	portal := s.Project(s.owner, "Portal", "edit", "user", "view")
	s.Grant(s.users["ann"], portal, s.owner, "user")
	const set = `
resource "zitadelrbac_user_grants_exclusive" "all" {
  project_id = %q
  %s
  users = { %s }
}`
	s.w.Config(set, portal, `ignore_roles = ["user"]`, `(local.ann) = ["edit", "view"], (local.bob_login) = ["view"]`)
	s.reviewAndApply()

	// Ann keeps edit, which the set gives up, and user, which it never owned.
	s.w.Config(set, portal, `only_roles = ["view"]`, `(local.ann) = ["view"]`)
	_, _, markdown := s.reviewAndApply()
	markdown.want(0, s.says("bob", "**loses** `view` (grant deleted)")).wantNot(s.users["ann"].LoginName)

	_, _, markdown = s.reviewAndApply("-destroy")
	markdown.want(0, s.says("ann", "**loses** `view`\n"))
}

func TestReviewOfPendingUsers(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann")
	newcomer := "dan" + s.users["ann"].LoginName[len("ann"):]
	s.w.Config(`
resource "zitadelrbac_user_grants_exclusive" "all" {
  project_id    = %q
  missing_users = "warn"
  users         = { (local.ann) = ["view"], %q = ["view"] }
}`, s.Project(s.owner, "Portal", "view"), newcomer)
	run(t, s.w.PlanJSON(), s.online(), "-").want(0, s.says("ann", "gains `view`"), "`"+newcomer+"` may gain `view`")
	s.w.Apply()
	run(t, s.w.PlanJSON(), s.online(), "-fail-on=gain,loss", "-").want(0)

	s.users["dan"] = s.User(s.owner, "dan")
	_, _, markdown := s.reviewAndApply()
	markdown.want(0, s.says("dan", "gains `view`"))

	s.Console("DeleteUser", acctest.Object{"userId": s.users["dan"].ID})
	run(t, s.w.PlanJSON(), s.online(), "-fail-on=loss", "-").want(0)
}
