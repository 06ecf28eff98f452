package review

import (
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func driftOf(changes ...string) string {
	return strings.Replace(planOf(changes...), "resource_changes", "resource_drift", 1)
}

func TestDriftIsWhatTheConsoleDid(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob", "cat")
	portal := s.Project(s.owner, "Portal", "edit", "view")
	s.w.Config(`
resource "zitadelrbac_project_role" "spare" {
  project_id = %q
  role_key   = "spare"
}
resource "zitadelrbac_project_grant" "partner" {
  project_id     = %[1]q
  granted_org_id = local.partner
  role_keys      = ["view"]
}
resource "zitadelrbac_user_grants_exclusive" "all" {
  project_id = %[1]q
  users      = { (local.ann) = ["view"], (local.bob_login) = ["edit", "view"] }
}
resource "zitadelrbac_user_grant" "ann" {
  project_id = zitadelrbac_project_grant.partner.project_id
  org_id     = local.partner
  user_id    = local.ann
  role_keys  = ["view"]
}
resource "zitadelrbac_org_member" "bob" {
  org_id  = local.owner
  user_id = local.bob
  roles   = ["ORG_OWNER_VIEWER"]
}`, portal).Apply()
	s.Console("UpdateProjectRole", acctest.Object{"projectId": portal, "roleKey": "spare", "displayName": "Only a label"})
	run(t, s.w.PlanJSON("-refresh-only"), s.online(), "-fail-on=drift", "-").want(0, "**Nobody gains or loses access.**").wantNot("outside")

	before := s.facts()
	s.Grant(s.users["cat"], portal, s.owner, "edit")
	s.Console("DeleteAuthorization", acctest.Object{"id": s.GrantID(s.users["ann"], portal, s.owner)})
	s.Console("DeactivateAuthorization", acctest.Object{"id": s.GrantID(s.users["ann"], portal, s.partner)})
	s.Console("UpdateAdministrator", acctest.Object{"userId": s.users["bob"].ID, "resource": acctest.OnOrg(s.owner), "roles": []string{"ORG_OWNER"}})
	s.Console("RemoveProjectRole", acctest.Object{"projectId": portal, "roleKey": "spare"})
	s.Delegate(portal, s.partner, "edit", "view")
	happened := s.changesSince(before)

	plan := s.w.PlanJSON("-refresh-only")
	run(t, plan, s.online(), "-fail-on=admin,gain,loss", "-").want(0)
	run(t, plan, s.online(), "-fail-on=drift", "-").want(2,
		"**Nobody gains or loses access. 6 changes outside Terraform.**", "### Changed outside Terraform", "meets -fail-on drift.",
		s.says("cat", "gained `edit`\n"), s.says("ann", "**lost** `view` (grant deactivated)"), s.says("bob", "gained `ORG_OWNER`; **lost** `ORG_OWNER_VIEWER`"),
		"Role `spare` was **deleted**.", "Roles that were newly delegated: `edit`.")
	run(t, plan, nil, "-fail-on=drift", "-").want(2, "6 changes outside Terraform.", s.says("cat", "gained `edit`"))

	// An ordinary plan undoes the drift, and shows both.
	for _, plan := range []string{plan, s.w.PlanJSON()} {
		found := reportOn(t, plan, s.online()).Drift
		wantSameLines(t, report{Administrators: found.Administrators, UserGrants: found.UserGrants}.forecastFacts(), happened...)
	}
	_, _, markdown := s.reviewAndApply()
	markdown.want(0, s.says("cat", "**loses** `edit`"), s.says("cat", "gained `edit`"))
	run(t, s.w.PlanJSON(), s.online(), "-fail-on=drift", "-").want(0)
}

func TestAPassingDeadlineIsNoDrift(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann")
	const config = `
resource "zitadelrbac_user_grant" "ann" {
  project_id = %q
  user_id    = local.ann
  role_keys  = ["view"]
  expires_at = %q
}`
	const future, past = "2099-01-01T00:00:00Z", "2020-01-01T00:00:00Z"
	portal := s.Project(s.owner, "Portal", "view")
	s.w.Config(config, portal, future).Apply()
	s.w.Write("terraform.tfstate", strings.ReplaceAll(s.w.Read("terraform.tfstate"), future, past))
	run(t, s.w.Config(config, portal, past).PlanJSON(), s.online(), "-fail-on=drift", "-").want(0, "**loses** `view`")
	s.w.Apply()
	run(t, s.w.PlanJSON(), s.online(), "-fail-on=drift", "-").want(0)
}

func TestKindsOfDrift(t *testing.T) {
	const grant = `"project_id": "1", "org_id": "2", "user_id": "3"`
	for says, drifted := range map[string]string{
		"`3` **lost** `view` (`zitadelrbac_user_role.a`)": change("zitadelrbac_user_role.a", "delete", `"before": {%s, "role_key": "view"}`, grant),
		"**lost** a grant without roles":                  change("zitadel_user_grant.a", "delete", `"before": {%s}`, grant),
		"**lost** `view` (grant deactivated)": change("zitadel_authorization.a", "update",
			`"before": {%s, "role_keys": ["view"], "state": "STATE_ACTIVE"}, "after": {%[1]s, "role_keys": ["view"], "state": "STATE_INACTIVE"}`, grant),
		"#### Instance\n\n- `ann` **lost** `IAM_OWNER`": change("zitadelrbac_instance_members_exclusive.a", "update",
			`"before": {"members": {"ann": ["IAM_OWNER"]}}, "after": {"members": {"ann": ["IAM_OWNER"]}, "pending_users": ["ann"]}`),
		"`authorization_required` was **turned off**": change("zitadel_project.a", "update", `"before": {"id": "1", "project_role_check": true}, "after": {"id": "1"}`),
		"The project was **deleted**":                 change("zitadelrbac_project.a", "delete", `"before": {"id": "1", "active": true}`),
		"Role `b` was added": change("zitadelrbac_project_roles_exclusive.a", "update",
			`"before": {"project_id": "1", "roles": {"a": {}}}, "after": {"project_id": "1", "roles": {"a": {}, "b": {}}}`),
		"was granted to the organization. Delegated roles: `a`.": change("zitadelrbac_project_grants_exclusive.a", "update",
			`"before": {"project_id": "1", "grants": {}}, "after": {"project_id": "1", "grants": {"4": ["a"]}}`),
		"`ann` (`3`): The user was **deleted**.":          change("zitadel_human_user.a", "delete", `"before": {"id": "3", "preferred_login_name": "ann"}`),
		"`zitadel_group_member.a` was changed or deleted": change("zitadel_group_member.a", "delete", `"before": {}`),
	} {
		run(t, driftOf(drifted), nil, "-fail-on=drift", "-").want(2, "1 change outside Terraform.", says)
	}
	for _, harmless := range []string{
		change("zitadel_user_grant.a", "update", `"before": {%s, "role_keys": null}, "after": {%[1]s, "role_keys": []}`, grant),
		change("zitadel_human_user.a", "update", `"before": {"id": "3"}, "after": {"id": "3", "first_name": "Ann"}`),
		change("zitadelrbac_project_grant_member.moved", "update", `"before": {%s, "roles": ["A"]}, "after": {%[1]s, "granted_org_id": "4", "roles": ["A"]}`, grant),
		change("aws_iam_role.a", "delete", `"before": {}`),
	} {
		run(t, driftOf(harmless), nil, "-fail-on=drift", "-").want(0)
	}
	run(t, driftOf(`{"type": "zitadelrbac_project"}`), nil, "-").want(1, "an entry of resource_drift lacks")
}

func TestDriftKeepsSecretsAndNamesAsText(t *testing.T) {
	secret := driftOf(change("zitadelrbac_org_members_exclusive.a", "update",
		`"before": {"org_id": "2", "members": {"hush-1": ["HUSH"]}}, "after": {"org_id": "2", "members": {"hush-2": ["HUSH"]}},
		"before_sensitive": {"members": true}, "after_sensitive": {"members": true}`))
	for format := range formats {
		run(t, secret, nil, "-format", format, "-").want(0, redacted).wantNot("hush", "HUSH")
	}
	const name = "a`\\n## <b>"
	run(t, driftOf(change("zitadelrbac_user_grants_exclusive.a", "delete", `"before": {"project_id": "1", "users": {"%s": ["%[1]s"]}}`, name)), nil, "-").
		want(0, "- `a\\u0060\\u000A## <b>` **lost** `a\\u0060\\u000A## <b>`\n")
}
