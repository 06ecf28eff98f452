package audit

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestMain(m *testing.M) { acctest.MainWithProperties(m, 12) }

// company has a project that is granted to a partner, and a holder of each kind of role.
type company struct {
	*acctest.Server
	t             *testing.T
	acme, partner acctest.Org
	portal        string
	ann, bob, cat *acctest.User
	viewerToken   string
}

func newCompany(t *testing.T) *company {
	t.Parallel()
	return companyOn(t, acctest.Start(t))
}

func companyOn(t *testing.T, server *acctest.Server) *company {
	c := &company{Server: server, t: t}
	c.acme, c.partner = c.Org("acme"), c.Org("partner")
	c.ann, c.bob, c.cat = c.User(c.acme, "ann"), c.User(c.partner, "bob"), c.User(c.acme, "cat")
	c.portal = c.Project(c.acme, "Portal of "+c.acme.Name, "admin", "editor", "viewer", "viewer,ghost")
	c.GrantProject(c.portal, c.partner, "editor", "viewer")
	c.Grant(c.ann, c.portal, c.acme, "admin", "viewer")
	c.Grant(c.bob, c.portal, c.partner, "editor")
	c.Console("DeactivateAuthorization", acctest.Object{"id": c.Grant(c.cat, c.portal, c.acme, "admin")})
	c.MakeAdmin(c.ann, acctest.OnInstance(), "IAM_OWNER_VIEWER")
	c.MakeAdmin(c.ann, acctest.OnOrg(c.acme), "ORG_OWNER")
	c.MakeAdmin(c.ann, acctest.OnProject(c.portal), "PROJECT_OWNER")
	c.MakeAdmin(c.bob, acctest.OnProjectGrant(c.portal, c.partner), "PROJECT_GRANT_OWNER")
	c.viewerToken = c.TokenOf(c.ann)
	return c
}

type outcome struct {
	exitCode       int
	stdout, stderr string
	t              *testing.T
}

func getenv(env []string) func(string) string {
	return func(name string) string {
		for _, variable := range env {
			if value, found := strings.CutPrefix(variable, name+"="); found {
				return value
			}
		}
		return ""
	}
}

func run(t *testing.T, env []string, arguments ...string) outcome {
	var stdout, stderr strings.Builder
	exitCode := Run(t.Context(), console.Console{Stdout: &stdout, Stderr: &stderr, Getenv: getenv(env)}, arguments)
	return outcome{exitCode, stdout.String(), stderr.String(), t}
}

func (c *company) audit(arguments ...string) outcome {
	return run(c.t, c.Env(c.viewerToken), arguments...)
}

func (o outcome) want(exitCode int, phrases ...string) outcome {
	o.t.Helper()
	if o.exitCode != exitCode {
		o.t.Fatalf("exit code %d, want %d\n%s%s", o.exitCode, exitCode, o.stdout, o.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.stdout+o.stderr, phrase) {
			o.t.Errorf("the output lacks %q\n%s%s", phrase, o.stdout, o.stderr)
		}
	}
	return o
}

func (o outcome) report() (r report) {
	o.t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &r); err != nil {
		o.t.Fatalf("%v\n%s", err, o.stderr)
	}
	return r
}

// wantRows compares the rows that keep selects, as the user's first name, the level and the role.
func (o outcome) wantRows(keep func(row) bool, want ...string) {
	o.t.Helper()
	var got []string
	for _, one := range o.report().Rows {
		if name, _, _ := strings.Cut(one.LoginName, "-"); keep == nil || keep(one) {
			got = append(got, name+" "+one.Level+" "+one.Role)
		}
	}
	if !slices.Equal(got, want) {
		o.t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestRowsAreWhatTokensCarry(t *testing.T) {
	c := newCompany(t)
	// ZITADEL splits this key, which leaves a role in tokens that the v2 list hides.
	c.Grant(c.bob, c.portal, c.acme, "viewer,ghost")
	c.Faults.Reset()
	r := c.audit("-format=json").want(0).report()
	for _, user := range []*acctest.User{c.ann, c.bob, c.cat} {
		for _, org := range []acctest.Org{c.acme, c.partner} {
			var roles []string
			for _, one := range r.Rows {
				if one.UserID == user.ID && one.OrgID == org.ID && one.Level == levelUserGrant && one.Active {
					roles = append(roles, one.Role)
				}
			}
			c.WantTokenRoles(user, c.portal, org, roles...)
		}
	}
	for _, one := range r.Rows {
		ours := one.UserID == c.ann.ID || one.UserID == c.bob.ID
		if ours && ((one.Org == "") != (one.Level == "instance") || (one.Project == "") != (one.ProjectID == "") || one.CreatedAt.Year() < 2020) {
			t.Errorf("a name or date is missing: %+v", one)
		}
	}
	if writes := c.Writes(); len(writes) > 0 {
		t.Errorf("wrote %q", writes)
	}
}

func TestScopes(t *testing.T) {
	c := newCompany(t)
	c.audit("-format=json", "-user", strings.ToUpper(c.ann.LoginName)).want(0, `"not_seen": []`).wantRows(nil,
		"ann instance IAM_OWNER_VIEWER", "ann org ORG_OWNER", "ann project PROJECT_OWNER", "ann user_grant admin", "ann user_grant viewer")
	c.audit("-format=json", "-org", c.partner.Name).want(0).wantRows(nil, "bob project_grant PROJECT_GRANT_OWNER", "bob user_grant editor")
	c.audit("-format=json", "-project", "portal of "+c.acme.Name).want(0).wantRows(nil, "ann project PROJECT_OWNER", "bob project_grant PROJECT_GRANT_OWNER",
		"ann user_grant admin", "ann user_grant viewer", "cat user_grant admin", "bob user_grant editor")
	c.audit("-format=json", "-org", c.acme.ID, "-user", c.bob.ID).want(0).wantRows(nil, "bob project_grant PROJECT_GRANT_OWNER", "bob user_grant editor")
	c.audit("-user", "x"+c.ann.LoginName).want(1, "no user", c.ann.LoginName+`"`)
	c.audit("-project", "Portl of "+c.acme.Name).want(1, `Did you mean "Portal of `+c.acme.Name)
	c.audit("-org", "nowhere").want(1, "no organization")
	for _, arguments := range [][]string{{"-user", ""}, {"-org=a", "-org=b"}, {"-format=xml"}, {"-fail-on=any"}, {"a.tfstate"}} {
		c.audit(arguments...).want(1, "Error: ")
	}
}

func TestFindingsFailAJob(t *testing.T) {
	c := newCompany(t)
	c.audit("-user", c.bob.ID, "-fail-on=low").want(0, "Findings: 0 high, 0 medium, 0 low.")
	c.Console("DeactivateUser", acctest.Object{"userId": c.bob.ID})
	c.audit("-user", c.bob.ID, "-fail-on=high").want(0)
	c.audit("-user", c.bob.ID, "-fail-on=medium").want(2, "is met by 2 findings", "user inactive", "but is an administrator of the grant of project")
}

func TestBreaches(t *testing.T) {
	c := newCompany(t)
	w := acctest.NewWorkspace(t)
	w.Write("rules.hcl", fmt.Sprintf(`max_losses = 0
never_together "both" {
  project = %q
  roles   = ["admin", "viewer"]
}
restrict "editors" {
  project = %[1]q
  role    = "editor"
  only    = []
  at_most = 0
}`, c.portal))
	flag := "-rules=" + filepath.Join(w.Dir, "rules.hcl")
	c.audit(flag, "-format=json", "-project", c.portal).want(2, c.ann.LoginName+" holds admin, viewer together", "over the limit of 0", "not among those who may").
		wantRows(func(one row) bool { return one.Breach }, "ann user_grant admin", "ann user_grant viewer", "bob user_grant editor")
	c.audit(flag, "-format=html", "-project", c.portal).want(2, "<p>Breaches of rules: 3.</p>")
	c.audit(flag, "-user", c.cat.ID).want(0, "Breaches of rules: 0.")
	_, token := c.Admin(c.acme, "owner", acctest.OnOrg(c.acme), "ORG_OWNER")
	run(t, c.Env(token), flag, "-user", c.cat.ID).want(2, `Rule "both" cannot be checked`, "0, and 2 rules that cannot be checked.")
}

func TestMustKeep(t *testing.T) {
	c := newCompany(t)
	w := acctest.NewWorkspace(t)
	w.Write("rules.hcl", fmt.Sprintf(`must_keep "glass" {
  project = %q
  role    = "admin"
  users   = [%q, %q]
}`, c.portal, c.ann.ID, c.cat.ID))
	flag := "-rules=" + filepath.Join(w.Dir, "rules.hcl")
	for _, scope := range [][]string{nil, {"-org", c.acme.ID}, {"-project", c.portal}, {"-user", c.cat.ID}} {
		c.audit(append(scope, flag, "-format=json")...).want(2, `"breaches": 1`, `"kind": "must_keep"`, c.cat.LoginName+" does not hold admin on project")
	}
	c.audit(flag, "-user", c.ann.ID).want(0)
	c.audit(flag, "-org", c.Org("other").ID).want(0)
}

func TestProjectGrantsAndSystemUsersAreInEveryFormat(t *testing.T) {
	c := newCompany(t)
	for format, want := range map[string]string{
		"table": c.partner.Name + "  editor, viewer", "html": "<td>" + c.partner.Name + "<td>editor, viewer",
		"json": `"owner_org_id": "` + c.acme.ID, "project-grants-csv": ",viewer,true,20",
	} {
		c.audit("-org", c.acme.ID, "-format", format).want(0, want, "System users are out of sight")
	}
}

func TestWhatIsHiddenIsSaidFirst(t *testing.T) {
	c := newCompany(t)
	_, token := c.Admin(c.acme, "owner", acctest.OnOrg(c.acme), "ORG_OWNER")
	for format, before := range map[string]string{"table": "Audit of", "json": `"summary"`, "html": "<h1>"} {
		got := run(t, c.Env(token), "-org", c.acme.ID, "-format", format).want(0).stdout
		if start, _, _ := strings.Cut(got, before); !strings.Contains(start, "1 user grant of project") {
			t.Errorf("%s begins with %s", format, start)
		}
	}
	if got := run(t, c.Env(token), "-format=csv").want(0); !strings.HasPrefix(got.stderr, "Incomplete: ") || strings.Contains(got.stdout, "Incomplete") {
		t.Errorf("%s%s", got.stdout, got.stderr)
	}
	run(t, c.Env(token), "-user", c.ann.ID).want(0, "Incomplete: the caller cannot see organizations in which it has no role")
}

func TestStatesMarkWhatIsManaged(t *testing.T) {
	c := newCompany(t)
	w := c.Workspace(c.Token).Config(`
data "zitadelrbac_user_grants" "all" { project_id = %q }
resource "zitadelrbac_user_grants_exclusive" "partner" {
  project_id = %[1]q
  org_id     = %q
  users      = { (upper(%q)) = ["editor"] }
}
resource "zitadelrbac_project_member" "cat" {
  project_id = %[1]q
  user_id    = %[4]q
  roles      = ["PROJECT_OWNER"]
}`, c.portal, c.partner.ID, c.bob.LoginName, c.cat.ID)
	w.Apply()
	c.Console("UpdateAuthorization", acctest.Object{"id": c.GrantID(c.bob, c.portal, c.partner), "roleKeys": []string{"editor", "viewer"}})
	filters := []acctest.Object{{"resource": acctest.OnProjectGrant(c.portal, c.partner)}}
	v1GrantID := c.Console("ListAdministrators", acctest.Object{"filters": filters}).List("administrators")[0].Text("projectGrant", "id")
	w.Write("shown.json", "\uFEFF"+w.Run("show", "-json").Stdout)
	w.Write("official.json", fmt.Sprintf(`{"format_version": "1.0", "values": {"root_module": {"child_modules": [{"resources": [
		{"mode": "managed", "type": "zitadel_user_grant", "values": {"id": %q, "role_keys": ["admin"]}},
		{"mode": "managed", "type": "zitadel_project_grant_member", "values": {"grant_id": %q, "user_id": %q, "roles": ["PROJECT_GRANT_OWNER"]}}]}]}}}`,
		c.GrantID(c.ann, c.portal, c.acme), v1GrantID, c.bob.ID))
	state := func(name string) string { return "-state=" + filepath.Join(w.Dir, name) }
	for _, name := range []string{"terraform.tfstate", "shown.json"} {
		c.audit("-format=json", "-project", c.portal, state(name)).want(0).wantRows(isManaged, "cat project PROJECT_OWNER", "bob user_grant editor")
	}
	c.audit("-format=json", "-project", c.portal, state("official.json")).want(0).wantRows(isManaged, "bob project_grant PROJECT_GRANT_OWNER", "ann user_grant admin")
	c.audit("-project", c.portal, state("official.json"), state("shown.json")).want(0, "Outside Terraform: 4 of 8 (50%).")

	w.Write("empty.json", `{"format_version": "1.0"}`)
	c.audit("-project", c.portal, state("empty.json")).want(0, "manages no user grant", "8 of 8 (100%)")
	for content, want := range map[string]string{
		w.PlanJSON(): "it is a plan", "": "it is empty", `{"version": 4, "resources": [`: "not a state in JSON", `{"a": 1}`: "no state of a known version",
		`{"encrypted_data": "AA=="}`: "encrypted", `{"version": 3, "backend": {"type": "s3"}}`: "settings of a backend",
	} {
		w.Write("bad.json", content)
		c.audit(state("bad.json")).want(1, "bad.json", want)
	}
}

func TestRequestsGrowWithPages(t *testing.T) {
	t.Parallel()
	s := acctest.StartSandbox(t, sandbox.Options{})
	org := s.Org("big")
	s.Sandbox.SeedUserGrants(s.Project(org, "Portal", "viewer"), org.ID, 10_000, []string{"viewer"})
	s.Faults.Reset()
	run(t, s.Env(s.Token)).want(0, "10000 roles on 1 project")
	if got := s.Faults.Count(""); got > 45 {
		t.Errorf("%d requests", got)
	}
}
