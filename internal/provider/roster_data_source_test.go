package provider_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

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
	w := s.open("guides/teams/main.tf", "guides/teams/roster.yaml")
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
