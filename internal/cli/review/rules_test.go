package review

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func rulesFlag(t *testing.T, format string, args ...any) string {
	path := filepath.Join(t.TempDir(), "rules.hcl")
	if err := os.WriteFile(path, fmt.Appendf(nil, format, args...), 0o600); err != nil {
		t.Fatal(err)
	}
	return "-rules=" + path
}

// billing is a project on which ann requests, bob approves, and cat does both.
type billing struct {
	*stage
	id, name string
}

func newBilling(t *testing.T) billing {
	t.Parallel()
	b := billing{stage: newStage(t, "ann", "bob", "cat", "dan")}
	b.name = "Billing of " + b.owner.Name
	b.id = b.Project(b.owner, b.name, "approver", "requester", "viewer")
	b.GrantProject(b.id, b.partner, "approver")
	b.Grant(b.users["ann"], b.id, b.owner, "requester")
	b.Grant(b.users["bob"], b.id, b.owner, "approver")
	b.Grant(b.users["cat"], b.id, b.owner, "approver", "requester")
	return b
}

func (b billing) grant(action, name string, org acctest.Org, roles string) string {
	return change("zitadelrbac_user_grant."+name, action, `%q: {"project_id": %q, "org_id": %q, "user_id": %q, "role_keys": %s}`,
		choose(action == "create", "after", "before"), b.id, org.ID, b.users[name].ID, roles)
}

func (b billing) check(rules string, changes ...string) outcome {
	return run(b.t, planOf(changes...), b.online(), rules, "-")
}

func TestNeverTogether(t *testing.T) {
	b := newBilling(t)
	rules := rulesFlag(t, "never_together \"payments\" {\n project = %q\n roles = [\"approver\", \"requester\"]\n}", b.name)
	ann, cat := "`"+b.users["ann"].LoginName+"`", "`"+b.users["cat"].LoginName+"`"
	b.check(rules).want(0, "Rule `payments` was broken before this plan", "held together by "+cat)
	b.check(rules, b.grant("delete", "cat", b.owner, `["approver", "requester"]`)).want(0, "is repaired by this plan")
	b.check(rules, b.grant("create", "dan", b.partner, `["approver"]`)).want(0).wantNot("Blocked")
	b.check(rules, b.grant("create", "ann", b.partner, `["approver"]`)).want(2, "Blocked by 1 rule.", "Rule `payments` **is broken** by this plan", "held together by "+ann)
	b.check(rules, b.grant("create", "ann", b.partner, `["approver"]`), b.grant("delete", "ann", b.owner, `["requester"]`)).want(0)
	b.check(rules, b.grant("create", "ann", b.partner, `["approver"], "active": false`)).want(0)
	b.check(rules, b.grant("create", "ann", b.partner, `null}, "after_unknown": {"role_keys": true`)).want(2, "**may be broken**", ann)
	b.check(rules, change("zitadelrbac_user_grant.a", "create", `"after": {"project_id": %q, "org_id": %q, "role_keys": ["approver"]}, "after_unknown": {"user_id": true}`, b.id, b.partner.ID)).
		want(2, "**may be broken**")
}

func TestRestrict(t *testing.T) {
	b := newBilling(t)
	restrict := func(limit string) string {
		return rulesFlag(t, "restrict \"approvers\" {\n project = %q\n role = \"approver\"\n %s\n}", b.id, limit)
	}
	dan, joins := "`"+b.users["dan"].LoginName+"`", b.grant("create", "dan", b.owner, `["approver"]`)
	b.check(restrict(fmt.Sprintf("only = [%q]", strings.ToUpper(b.users["bob"].LoginName))), joins).
		want(2, "held by "+dan, "was broken before", b.users["cat"].LoginName).wantNot(b.users["bob"].LoginName)
	b.check(restrict(fmt.Sprintf("only = [%q]", b.users["dan"].ID)), joins).want(0)
	b.check(restrict("at_most = 3"), joins).want(0).wantNot("### Rules")
	b.check(restrict("at_most = 2"), joins).want(2, "held by 3 users, over the limit of 2, newly by "+dan)
	b.check(restrict("at_most = 2"), b.grant("create", "dan", b.partner, `["approver"]`)).want(0)
	b.check(restrict("at_most = 1"), joins).want(2)
	b.check(restrict("at_most = 0"), b.grant("delete", "bob", b.owner, `["approver"]`)).want(0, "was broken before")

	admin := change("zitadelrbac_org_member.a", "create", `"after": {"org_id": %q, "user_id": %q, "roles": ["ORG_ADMIN_IMPERSONATOR"]}`, b.owner.ID, b.users["dan"].ID)
	b.check(rulesFlag(t, "restrict \"nobody\" {\n role = \"ORG_ADMIN_IMPERSONATOR\"\n only = []\n}"), admin).
		want(2, "in organization `"+b.owner.Name+"` held by "+dan)
}

func TestMustKeep(t *testing.T) {
	b := newBilling(t)
	keep := func(name, more string) string {
		return rulesFlag(t, "must_keep \"glass\" {\n project = %q\n role = \"approver\"\n users = [%q]\n %s\n}", b.name, b.users[name].LoginName, more)
	}
	bob, leaves := "`"+b.users["bob"].LoginName+"`", b.grant("delete", "bob", b.owner, `["approver"]`)
	update := func(after string) string {
		return change("zitadelrbac_user_grant.bob", "update", `"before": {"project_id": %q, "org_id": %q, "user_id": %q, "role_keys": ["approver"]},
			"after": {"project_id": %[1]q, "org_id": %[2]q, "user_id": %[3]q, %s}`, b.id, b.owner.ID, b.users["bob"].ID, after)
	}
	b.check(keep("bob", ""), b.grant("delete", "cat", b.owner, `["approver"]`)).want(0).wantNot("### Rules")
	for _, loss := range []string{
		leaves, roleDeletion(b.id, "approver"), update(`"role_keys": ["approver"], "active": false`),
		change("zitadel_machine_user.bob", "delete", `"before": {"id": %q}`, b.users["bob"].ID),
		change("zitadel_org.owner", "delete", `"before": {"id": %q}`, b.owner.ID),
	} {
		b.check(keep("bob", ""), loss).want(2, "Rule `glass` **is broken** by this plan: `approver` on project `"+b.name+"` not held by "+bob)
	}
	b.check(keep("bob", ""), update(`"role_keys": null}, "after_unknown": {"role_keys": true`)).want(2, "**may be broken**")

	moves := b.grant("create", "bob", b.partner, `["approver"]`)
	b.check(keep("bob", ""), leaves, moves).want(0)
	b.check(keep("bob", fmt.Sprintf("org = %q", b.owner.Name)), leaves, moves).want(2, "in organization `"+b.owner.Name+"` not held by "+bob)
	b.check(keep("bob", `org = "nowhere"`)).want(1, "rules.hcl:5: org cannot be used: no organization")

	b.check(keep("dan", "")).want(2, "was broken before this plan, and **stays broken**", b.users["dan"].LoginName)
	b.check(keep("dan", ""), b.grant("create", "dan", b.owner, `["approver"]`)).want(0, "is repaired by this plan")
	run(t, planOf(), nil, keep("bob", ""), "-").want(2, "**cannot be checked**")
}

func TestMustKeepProtectsAnAdministrator(t *testing.T) {
	b := newBilling(t)
	root := b.users["ann"]
	b.MakeAdmin(root, acctest.OnInstance(), "IAM_OWNER_VIEWER")
	rules := rulesFlag(t, "must_keep \"glass\" {\n role = \"IAM_OWNER_VIEWER\"\n users = [%q]\n}", root.ID)
	b.check(rules).want(0)
	demotion := change("zitadelrbac_instance_members_exclusive.all", "update",
		`"before": {"members": {%q: ["IAM_OWNER_VIEWER"]}}, "after": {"members": {%[1]q: ["IAM_USER_MANAGER"]}}`, root.LoginName)
	b.check(rules, demotion).want(2, "`IAM_OWNER_VIEWER` not held by `"+root.LoginName)
	run(t, planOf(demotion), b.online(), rules, "-format=json", "-").want(2, `"kind": "must_keep"`, `"status": "created"`)
	b.check(rules, demotion, change("zitadelrbac_project_member.a", "create", `"after": {"project_id": %q, "user_id": %q, "roles": ["IAM_OWNER_VIEWER"]}`, b.id, root.ID)).want(2)
	b.check(rulesFlag(t, "must_keep \"glass\" {\n role = \"IAM_OWNER\"\n users = [\"x%s\"]\n}", root.LoginName)).want(1, "rules.hcl:3: No user")
}

func TestMaxLosses(t *testing.T) {
	b := newBilling(t)
	b.check(rulesFlag(t, "max_losses = 2"), roleDeletion(b.id, "approver")).want(0)
	b.check(rulesFlag(t, "max_losses = 1"), roleDeletion(b.id, "approver")).want(2, "takes access from 2 users, over the limit of 1", b.users["bob"].LoginName)
	run(t, planOf(roleDeletion(b.id, "approver")), nil, rulesFlag(t, "max_losses = 20"), "-").want(2, "Not all who lose access can be counted.")
	run(t, revocation, nil, rulesFlag(t, "max_losses = 1"), "-").want(0)
	run(t, revocation, nil, rulesFlag(t, "max_losses = 0"), "-format=json", "-").want(2, `"breach": true`, `"kind": "max_losses"`)
}

func TestRuleThatCannotBeCheckedBlocks(t *testing.T) {
	b := newBilling(t)
	b.Grant(b.users["dan"], b.id, b.partner, "approver")
	_, ownerToken := b.Admin(b.owner, "owner", acctest.OnOrg(b.owner), "ORG_OWNER")
	_, viewerToken := b.Admin(b.owner, "viewer", acctest.OnInstance(), "IAM_OWNER_VIEWER")
	for _, about := range []string{`role = "IAM_OWNER"`, fmt.Sprintf("project = %q\n role = \"approver\"", b.id)} {
		rules := rulesFlag(t, "restrict \"few\" {\n %s\n at_most = 1000\n}", about)
		run(t, planOf(), nil, rules, "-").want(2, "Rule `few` **cannot be checked**", "It needs the server.")
		run(t, planOf(), b.Env(ownerToken), rules, "-").want(2, "Rule `few` **cannot be checked**", "IAM_OWNER_VIEWER")
		run(t, planOf(), b.Env(b.TokenOf(b.users["ann"])), rules, "-").want(2, "**cannot be checked**")
		run(t, planOf(), b.Env(viewerToken), rules, "-").want(0)
	}
}

func TestRulesNameWhatExistsOrWhatThePlanCreates(t *testing.T) {
	b := newBilling(t)
	ann := b.users["ann"].LoginName
	rules := rulesFlag(t, `restrict "a" {
  project = "%sx"
  role    = "approver"
  only    = ["x%s"]
}
never_together "b" {
  project = %q
  roles   = ["aprover", "viewer"]
}
restrict "c" {
  role    = "IAM_OWNR"
  at_most = 1
}`, b.name, ann, b.id)
	b.check(rules).want(1, "rules.hcl:2: No project", fmt.Sprintf("Did you mean %q?", b.name), "rules.hcl:4: No user", fmt.Sprintf("Did you mean %q?", ann),
		`rules.hcl:8: The project has no role "aprover". Did you mean "approver"?`, `rules.hcl:11: No administrator role is named "IAM_OWNR". Did you mean "IAM_OWNER"?`).
		wantNot("Access review")

	created := []string{
		change("zitadelrbac_project.a", "create", `"after": {"id": "new", "name": "Brand new", "active": true}`),
		change("zitadelrbac_project_role.a", "create", `"after": {"project_id": "new", "role_key": "boss"}`),
		change("zitadel_machine_user.a", "create", `"after": {"user_name": "newcomer"}, "after_unknown": {"id": true}`),
	}
	rules = rulesFlag(t, "restrict \"a\" {\n project = \"Brand new\"\n role = \"boss\"\n only = [\"newcomer\"]\n}")
	b.check(rules, created...).want(0)
	b.id = "new"
	b.check(rules, append(created, b.grant("create", "ann", b.owner, `["boss"]`))...).want(2, "held by `"+ann)
}

func TestRulesFiles(t *testing.T) {
	for content, want := range map[string]string{
		"# nothing\n":                  "holds no rule",
		"# \xE9":                       "Save it as UTF-8",
		"max_losses = -1":              "rules.hcl:1: max_losses is negative",
		"max_losses = 1.5":             "rules.hcl:1: Unsuitable value",
		"\nmax_loses = 1":              `rules.hcl:2: Unsupported argument. An argument named "max_loses" is not expected here. Did you mean "max_losses"?`,
		`restrict "a" {`:               "rules.hcl:1: Unclosed configuration block",
		`must_keep "a" { role = "x" }`: "users with at least one user",
		"must_keep \"a\" {\n role = \"x\"\n users = []\n}":                  "users with at least one user",
		"restrict \"a\" {\n role = \"x\"\n at_most = 1\n users = []\n}":     "Only must_keep takes users",
		`restrict "a" { role = "x" }`:                                       "at least one of only and at_most",
		`never_together "a" { roles = ["x", "x"] }`:                         "at least two different ones",
		strings.Repeat(`never_together "a" { roles = ["x", "y"] }`+"\n", 2): `rules.hcl:2: The rule on line 1 is named "a" too`,
		"a = " + strings.Repeat("[", 100_000):                               "nested far deeper",
		"a = " + strings.Repeat("!", 900_000):                               "nested far deeper",
		strings.Repeat("#", 2<<20):                                          "larger than 1 MiB",
	} {
		run(t, revocation, nil, rulesFlag(t, "%s", content), "-").want(1, want).wantNot("Access review")
	}
	run(t, revocation, nil, "-rules=absent.hcl", "-").want(1, "cannot read the rules", "absent.hcl")
	run(t, revocation, nil, "-rules=", "-").want(1, "cannot read the rules")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("# é\r\nmax_losses = 0\r\n")
	for _, content := range []string{utf16, "\uFEFFmax_losses = 0", "# old\rmax_losses = 0\r"} {
		run(t, revocation, nil, rulesFlag(t, "%s", content), "-").want(2, "Rule `max_losses` **is broken**")
	}
}
