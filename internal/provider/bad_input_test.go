package provider_test

import (
	"regexp"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestAccBadInputFailsAtPlan(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace("")
	for _, bad := range []struct {
		resource, arguments string
		want                []string
	}{
		{"project", `name = "` + strings.Repeat("ü", 201) + `"`, []string{"name is too long", "201 characters"}},
		{"project", `name = "x"; org_id = "404"`, []string{`Organization "404" does not exist`, `org_id = "404"`}},
		{"project", `name = "x"; org_id = ""`, []string{"org_id is empty"}},
		{"project", `name = "x"; project_id = "a:b"`, []string{"holds a colon"}},
		{"project_role", `project_id = local.portal; role_key = "x"; org_id = local.partner`, []string{"does not own project", "Its owner is " + s.acme.ID}},
		{"project_grant", `project_id = local.portal; granted_org_id = local.acme`, []string{"cannot be granted to its own owner", "granted_org_id = local.acme"}},
		{"project_grant", `project_id = local.portal; granted_org_id = "404"`, []string{`Organization "404" does not exist`}},
		{"user_grant", `project_id = local.portal; user_id = "404"`, []string{`User "404" does not exist`, `user_id = "404"`}},
		{"user_grant", `project_id = local.portal; user_id = local.alice_login`, []string{"is a login name", s.alice.ID}},
		{"user_grant", `project_id = local.portal; user_id = "${local.alice}\n"`, []string{"white space", "trimspace"}},
		{"user_grant", `project_id = local.portal; user_id = local.alice; org_id = "404"`, []string{`Organization "404" does not exist`}},
		{"user_grant", `project_id = local.portal; user_id = local.alice; role_keys = [null]`, []string{"A role is null"}},
		{"org_member", `org_id = local.acme; user_id = local.alice; roles = []`, []string{"at least one role"}},
		{"org_member", `org_id = local.acme; user_id = local.alice; roles = ["IAM_OWNER"]`, []string{"belongs to another scope", "instance level"}},
		{"org_member", `org_id = "404"; user_id = local.alice; roles = ["ORG_OWNER"]`, []string{`Organization "404" does not exist`}},
		{"project_member", `project_id = local.portal; user_id = local.alice; roles = ["PROJECT_GRANT_OWNER"]`, []string{"belongs to another scope"}},
		{"instance_member", `user_id = "404"; roles = ["IAM_OWNER_VIEWER"]`, []string{`User "404" does not exist`}},
		{"org_members_exclusive", `org_id = local.acme; members = { (local.alice) = [] }`, []string{"at least one role"}},
		{"project_roles_exclusive", `project_id = local.portal; roles = { a = {}, A = {} }`, []string{"differ only in letter case"}},
		{"project_roles_exclusive", `project_id = local.portal; roles = { a = null }`, []string{`Role "a" is null`}},
	} {
		w.config("resource \"zitadelrbac_%s\" \"it\" {\n%s\n}", bad.resource, strings.ReplaceAll(bad.arguments, "; ", "\n")).Run("plan").WantError(bad.want...)
	}
	s.wantNoWrites()
}

// impatient shortens the wait for a role or project grant that never comes.
const impatient = "provider \"zitadelrbac\" { retry_timeout = \"1s\" }\n"

func TestAccUnknownRoleNamesTheNearest(t *testing.T) {
	s := newStage(t).withPortal()
	for _, holder := range []string{`"zitadelrbac_user_grant" "it" {` + "\n user_id = local.alice", `"zitadelrbac_project_grant" "it" {` + "\n granted_org_id = local.partner"} {
		w := s.workspace(impatient+"resource %s\n project_id = local.portal\n role_keys = [\"editr\"]\n}", holder)
		const detail = `Did you mean "editor"? Defined roles: admin, editor, viewer.`
		w.Plan().Want(`Warning: Role "editr" is not defined on project "Portal"`, detail)
		w.TryApply().WantError(`Error: Role "editr" is not defined on project "Portal"`, `role_keys = ["editr"]`, detail)
	}
	s.wantNoWrites()
}

func TestAccValuesKnownOnlyAtApplyAreCheckedThen(t *testing.T) {
	s := newStage(t).withPortal()
	s.workspace(`
		resource "terraform_data" "late" { input = { missing = "404", acme = local.acme } }
		resource "zitadelrbac_project" "orphan" {
			org_id = terraform_data.late.output.missing
			name   = "Orphan"
		}
		resource "zitadelrbac_user_grant" "nobody" {
			project_id = local.portal
			user_id    = terraform_data.late.output.missing
		}
		resource "zitadelrbac_project_role" "homeless" {
			project_id = terraform_data.late.output.missing
			role_key   = "x"
		}
		resource "zitadelrbac_project_grant" "self" {
			project_id     = local.portal
			granted_org_id = terraform_data.late.output.acme
		}`).TryApply().WantError(`Organization "404" does not exist`, `User "404" does not exist`, `Error: Project "404" does not exist`, "its own owner")
	s.wantNoWrites()
}

var importBlock = regexp.MustCompile(`(?s)import \{\s+to = (\w+)\.this\s+id = "[^\n]*"\s+\}`)

func TestAccCreatingNeverTakesOverAtSomeonesCost(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	// The colons in this ID must not spoil the import blocks.
	s.alice = s.UserWithID(s.acme, "federated", "urn:example:1")
	s.locals["alice"] = s.alice.ID
	s.Grant(s.alice, s.portal, s.acme, "admin", "viewer")
	s.MakeAdmin(s.bob, acctest.OnProjectGrant(s.portal, s.partner), "PROJECT_GRANT_OWNER_VIEWER")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER", "ORG_USER_MANAGER")
	const config = `
		resource "zitadelrbac_project" "this" {
			org_id                 = local.acme
			name                   = "Portal"
			project_role_assertion = true
		}
		resource "zitadelrbac_project_role" "this" {
			project_id = local.portal
			role_key   = "viewer"
		}
		resource "zitadelrbac_project_grant" "this" {
			project_id     = local.portal
			granted_org_id = local.partner
			role_keys      = ["viewer"]
		}
		resource "zitadelrbac_user_grant" "this" {
			project_id = local.portal
			user_id    = local.alice
			role_keys  = ["viewer"]
		}
		resource "zitadelrbac_org_member" "this" {
			org_id  = local.acme
			user_id = local.alice
			roles   = ["ORG_OWNER"]
		}
		resource "zitadelrbac_project_grant_member" "this" {
			project_id     = local.portal
			granted_org_id = local.partner
			user_id        = local.bob
			roles          = ["PROJECT_GRANT_OWNER"]
		}
		%s`
	w := s.workspace(config, "")
	blocks := importBlock.FindAllString(w.TryApply().WantError("already exists", "would take roles away").Stderr, -1)
	s.wantNoWrites()
	w.config(config, strings.Join(blocks, "\n")).Apply().Want("6 imported, 0 added, 3 changed, 0 destroyed")

	s.workspace(`resource "zitadelrbac_project_role" "it" {
		project_id = local.portal
		role_key   = "VIEWER"
	}`).TryApply().WantError(`Role "viewer", which differs only in letter case, already exists`)
}

func TestAccBadImportIDs(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(wholeModel + `
		resource "zitadelrbac_instance_members_exclusive" "all" { members = {} }`)
	for _, bad := range [][]string{
		{"zitadelrbac_project.portal", "a:b:c", "Invalid import ID", "<project_id>"},
		{"zitadelrbac_project.portal", "404", "Nothing to import"},
		{"zitadelrbac_project_role.viewer", s.portal, "Invalid import ID", "<project_id>:<role_key>"},
		{"zitadelrbac_project_role.viewer", s.portal + ":veiwer", `Did you mean "viewer"?`},
		{"zitadelrbac_project_grant.partner", s.portal + ":", "Invalid import ID", "<project_id>:<granted_org_id>"},
		{"zitadelrbac_user_grant.bob", "a:b:c:d", "Invalid import ID", "<grant_id> <project_id>:<user> <project_id>:<user>:<org_id>"},
		{"zitadelrbac_user_grant.bob", s.portal + ":nobody", "Nothing to import", "a user ID or a login name"},
		{"zitadelrbac_project_grant_member.bob", s.portal + ":" + s.bob.ID, "Invalid import ID", "<project_id>:<granted_org_id>:<user>"},
		{"zitadelrbac_instance_members_exclusive.all", "all", "Invalid import ID", "instance"},
	} {
		w.Run("import", bad[0], bad[1]).WantError(bad[2:]...)
	}
}
