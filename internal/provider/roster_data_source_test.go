package provider_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestAccRosterNeedsNoServer(t *testing.T) {
	t.Parallel()
	w := acctest.NewWorkspace(t)
	const config = `
		data "zitadelrbac_roster" "all" { path = %q }
		output "all" { value = jsonencode([data.zitadelrbac_roster.all.users, data.zitadelrbac_roster.all.projects, data.zitadelrbac_roster.all.teams]) }`
	for name, c := range map[string]struct{ content, want, warning string }{
		"teams.yaml": {"teams: {a: [ann]}\nprojects: {portal: {'team:a': [viewer]}}", `[{},{"portal":{"ann":["viewer"]}},{"a":["ann"]}]`, ""},
		"excel.csv":  {"User;Role\r\nzo\xEB;viewer\r\n", `[{"zoë":["viewer"]},{},{}]`, "read as Windows-1252"},
	} {
		w.Write(name, c.content)
		w.Config(config, name).Apply().Want(c.warning)
		var got string
		w.Output("all", &got)
		wantEqual(t, name, got, c.want)
	}
	w.Write("bad.yaml", "ann: [a]\nann: [b]\nbob:")
	w.Config(config, "bad.yaml").Run("plan").WantError(`bad.yaml:2: "ann" is on line 1 too`, `bad.yaml:3: "bob" has no roles`)
	w.Config(config, "absent.yaml").Run("plan").WantError("Cannot read the roster", "absent.yaml")
	w.Config(config+"\nresource \"zitadelrbac_project\" \"a\" { name = \"a\" }", "teams.yaml").Run("plan").WantError("No ZITADEL URL")
}

func TestAccRosterArguments(t *testing.T) {
	t.Parallel()
	w := acctest.NewWorkspace(t)
	const config = "data \"zitadelrbac_roster\" \"all\" {\n%s\n}"
	for arguments, phrase := range map[string]string{
		``:                                   "No attribute specified",
		`path = "a.csv"; content = "ann: a"`: "2 attributes specified",
		`content = "ann: a"; format = "xml"`: "must be one of",
		`content = "ann: a"; external_teams = { a = null }`:                    `Give team "a" a list of users`,
		`content = "ann: a"; project_labels = [null]`:                          "A label is null",
		`content = "ann: a"; format = "yaml"; until_column = "end"`:            "A YAML roster has no columns",
		`content = "projects: {portl: {ann: a}}"; project_labels = ["portal"]`: `content:1: Project "portl" is not in project_labels. Did you mean "portal"?`,
	} {
		w.Config(config, strings.ReplaceAll(arguments, "; ", "\n")).Run("plan").WantError(phrase)
	}
	w.Config(config, `content = "user,role,expires\nann,a,2020-01-01"`).Plan().Want(`set until_column = "expires"`)
}

func TestAccRosterDeadlinesReachTokens(t *testing.T) {
	s := newStage(t).withPortal()
	const config = `
		data "zitadelrbac_roster" "all" {
			content = <<-CSV
				Login;Access;App;Last day
				team:idp;viewer;portal;%s
				${local.alice_login};admin, viewer;portal;%s
			CSV
			user_column    = "login"
			role_column    = "access"
			project_column = "app"
			until_column   = "last day"
			external_teams = { idp = [local.alice_login, local.bob_login] }
			project_labels = ["portal", "unused"]
		}
		resource "zitadelrbac_user_grants_exclusive" "all" {
			project_id = local.portal
			users      = data.zitadelrbac_roster.all.projects["portal"]
		}
		output "all" {
			value = jsonencode([for name in ["next_expiry", "expired"] : data.zitadelrbac_roster.all[name]])
		}
		output "unused" { value = length(data.zitadelrbac_roster.all.projects["unused"]) }`
	soon := time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	const (
		teamEnded  = `{"line":2,"member_of":null,"project":"portal","roles":["viewer"],"until":"2020-07-01T00:00:00Z","user":"team:idp"}`
		aliceEnded = `{"line":3,"member_of":null,"project":"portal","roles":["admin","viewer"],"until":"2020-02-01T00:00:00Z","user":"ALICE"}`
	)
	w := s.workspace("")
	for _, step := range []struct {
		teamUntil, aliceUntil string
		alice, bob            texts
		output                string
	}{
		{"", soon, texts{"admin", "viewer"}, texts{"viewer"}, `["` + soon + `",[]]`},
		{soon, "2020-01-31", texts{"viewer"}, texts{"viewer"}, `["` + soon + `",[` + aliceEnded + `]]`},
		{"30.06.2020", "2020-01-31", nil, nil, `[null,[` + teamEnded + `,` + aliceEnded + `]]`},
	} {
		w.config(config, step.teamUntil, step.aliceUntil).Apply().WantNoWarning().Want("unused = 0")
		s.WantTokenRoles(s.alice, s.portal, s.acme, step.alice...)
		s.WantTokenRoles(s.bob, s.portal, s.acme, step.bob...)
		var got string
		w.Output("all", &got)
		wantEqual(t, "next_expiry and expired", got, strings.ReplaceAll(step.output, "ALICE", s.alice.LoginName))
	}
	w.WantEmptyPlan()
}

func TestAccTeamsGuideSources(t *testing.T) {
	s := newExampleStage(newStage(t))
	w := s.open("guides/teams/export.tf", "guides/teams/export.csv", "guides/teams/groups.tf")
	w.Apply().WantNoWarning()
	var exported, grouped map[string]texts
	w.Output("portal_from_hr", &exported)
	w.Output("portal_from_groups", &grouped)
	wantEqual(t, "from HR", hcl(exported), hcl(map[string]texts{s.alice.LoginName: {"admin", "viewer"}, s.bob.LoginName: {"viewer"}}))
	wantEqual(t, "from groups", hcl(grouped), hcl(map[string]texts{s.alice.LoginName: {"editor"}, s.bob.LoginName: {"editor"}}))
}

func TestAccAKeyThatMatchesNobodySaysWhatToWrite(t *testing.T) {
	s := newStage(t).withPortal()
	login := "carol-" + s.acme.ID
	carol := s.Console("CreateUser", object{"organizationId": s.acme.ID, "username": login, "human": object{
		"profile": object{"givenName": "Carol", "familyName": "Example"}, "email": object{"email": s.acme.ID + "@example.com", "isVerified": true},
	}}).Text("id")
	w := s.workspace(acmeRoster, `{ "${local.acme}@example.com" = [], "${local.alice_login} " = [], "x${local.bob_login}" = [], "291384756102938000" = [] }`)
	w.Run("plan").WantError("No user matches 4 keys", "write the login name "+hcl(login), "white space around it. Write "+hcl(s.alice.LoginName),
		"nearest login name is "+hcl(s.bob.LoginName), "a spreadsheet has rounded")

	w.config(acmeRoster, `{ `+hcl(login)+` = ["viewer"] }`).Apply()
	s.Console("UpdateUser", object{"userId": carol, "username": s.acme.Name + "-wed", "human": object{}})
	w.TryApply().WantError("that user was renamed. Write " + hcl(s.acme.Name+"-wed"))
	wantEqual(t, "grants", len(s.UserGrants(s.portal)), 1)
}

func TestAccTeamsGuide(t *testing.T) {
	s := newExampleStage(newStage(t).withPortal())
	carol := s.User(s.acme, "carol")
	dana := s.User(s.acme, "dana")
	w := s.open("guides/teams/main.tf", "guides/teams/roster.yaml")
	w.Write("roster.yaml", strings.Replace(w.Read("roster.yaml"), "dana@example.com", dana.LoginName, 1))
	edit := func(from, to string) {
		t.Helper()
		w.Write("roster.yaml", strings.Replace(w.Read("roster.yaml"), from, to, 1))
		w.Apply()
	}
	w.Apply().WantNoWarning()
	projects := map[string]string{}
	for _, project := range w.Instances("zitadelrbac_project") {
		projects[project.Text("name")] = project.Text("id")
	}
	want := func(user *acctest.User, portal, billing texts) {
		t.Helper()
		s.WantTokenRoles(user, projects["Customer Portal"], s.acme, portal...)
		s.WantTokenRoles(user, projects["Billing"], s.acme, billing...)
	}
	want(s.alice, texts{"admin", "editor", "viewer"}, nil)
	want(s.bob, texts{"viewer"}, texts{"payer"})
	want(dana, texts{"editor", "viewer"}, nil)

	edit("2099-03-31", "2001-03-31")
	want(dana, nil, nil)

	line := "    - " + carol.LoginName + "\n"
	edit("  support:\n", "  support:\n"+line)
	want(carol, texts{"editor", "viewer"}, nil)

	w.Write("roster.yaml", strings.Replace(strings.Replace(w.Read("roster.yaml"), line, "", 1), "  finance:\n", "  finance:\n"+line, 1))
	review := exec.Command(acctest.ProviderBinary(t), "review", "-")
	review.Stdin, review.Env = strings.NewReader(w.PlanJSON()), append(os.Environ(), s.Env(s.Token)...)
	acctest.Run(t, review).WantExit(0).Want(carol.LoginName+"` **loses** `editor`", carol.LoginName+"` gains `payer`")
	w.Apply("tfplan")
	want(carol, texts{"viewer"}, texts{"payer"})

	edit(line, "")
	want(carol, nil, nil)
}
