package migrate

import (
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

var update = flag.Bool("update", false, "rewrite testdata/after.diff")

func TestMain(m *testing.M) { acctest.Main(m) }

type files = map[string]string

func filesIn(t *testing.T, dir string) files {
	t.Helper()
	found := files{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = os.ReadFile(filepath.Join(dir, path))
			found[path] = string(content)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func workspaceWith(t *testing.T, content files) *acctest.Workspace {
	w := acctest.NewWorkspace(t)
	for name, text := range content {
		w.Write(name, text)
	}
	return w
}

// run returns the diff and the notes, with paths from dir on.
func run(t *testing.T, exitCode int, dir string, arguments ...string) (diff, notes string) {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := Run(t.Context(), console.Console{Stdout: &stdout, Stderr: &stderr}, append(arguments, dir)); got != exitCode {
		t.Fatalf("exit code %d\n%s", got, &stderr)
	}
	relative := strings.NewReplacer(filepath.ToSlash(dir)+"/", "", dir+string(filepath.Separator), "")
	return relative.Replace(stdout.String()), relative.Replace(stderr.String())
}

// migrated also checks that a dry run and a second run change nothing.
func migrated(t *testing.T, before files) (after files, diff, notes string) {
	t.Helper()
	dir := workspaceWith(t, before).Dir
	run(t, 0, dir)
	if !maps.Equal(filesIn(t, dir), before) {
		t.Error("a run without -write changed a file")
	}
	diff, notes = run(t, 0, dir, "-write")
	after = filesIn(t, dir)
	if again, _ := run(t, 0, dir, "-write"); again != "" || !maps.Equal(filesIn(t, dir), after) {
		t.Errorf("a second run gives\n%s", again)
	}
	return after, diff, notes
}

func wantIn(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			t.Errorf("this lacks %q:\n%s", phrase, text)
		}
	}
}

func TestRewritesAConfigurationWithModules(t *testing.T) {
	before := filesIn(t, "testdata/before")
	after, diff, notes := migrated(t, before)
	if *update {
		if err := os.WriteFile("testdata/after.diff", []byte(diff), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if diff != filesIn(t, "testdata")["after.diff"] || !strings.HasPrefix(notes, "Moved 8 resource blocks") {
		t.Errorf("the diff differs from testdata/after.diff; -update rewrites that.\n%s%s", diff, notes)
	}
	windows := func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }
	for name, text := range before {
		before[name] = "\uFEFF" + windows(text)
	}
	afterOnWindows, _, _ := migrated(t, before)
	for name, text := range after {
		if before[name] != "" {
			text = "\uFEFF" + text
		}
		if afterOnWindows[name] != windows(text) {
			t.Errorf("%s with a mark and CRLF becomes\n%q", name, afterOnWindows[name])
		}
	}
}

func TestMigratesToAnEmptyPlanAndAppliesFromNothing(t *testing.T) {
	if !acctest.Real() || acctest.OfficialProvider() == "" {
		t.Skip("needs a real ZITADEL and the official provider: make testacc OFFICIAL=path")
	}
	s := acctest.Start(t)
	owner, north, south := s.Org("owner"), s.Org("north"), s.Org("south")
	w := workspaceWith(t, filesIn(t, "testdata/before"))
	w.UseProvider("zitadel/zitadel", acctest.OfficialProvider())
	w.Write("terraform.tfvars", fmt.Sprintf("port = %q\ntoken = %q\nowner = %q\ntenants = { north = %q, south = %q }\n",
		s.URL[strings.LastIndex(s.URL, ":")+1:], s.Token, owner.ID, north.ID, south.ID))
	w.Run("get").WantExit(0)
	// Its parallel writes to one project collide, and it reads before its writes are visible.
	s.Faults.SetLatency(100 * time.Millisecond)
	w.Apply("-parallelism=1")
	w.Apply("-refresh-only")
	run(t, 0, w.Dir, "-write")
	s.Faults.Reset()
	// One at a time, so that OpenTofu moves the later instances of a resource after it has recorded the first.
	w.Apply("-parallelism=1").Want("has moved to", "0 added, 0 changed, 0 destroyed").WantNot("Changes to Outputs").WantNoWarning()
	if writes := slices.DeleteFunc(s.Writes(), func(method string) bool { return method == "Healthz" }); len(writes) > 0 {
		t.Errorf("wrote %q", writes)
	}
	w.WantEmptyPlan()
	w.Apply("-destroy")
	w.Apply().Want("19 added").WantNoWarning()
	grants := w.Instances("zitadelrbac_user_grant")
	for _, grant := range grants {
		if orgID := grant.Text("org_id"); orgID != owner.ID {
			s.WantTokenRoles(&acctest.User{ID: grant.Text("user_id"), LoginName: "user-" + orgID}, grant.Text("project_id"), acctest.Org{ID: orgID}, "viewer")
		}
	}
}

const tenant = `resource "zitadel_project_grant" "a" {
  project_id     = "1"
  granted_org_id = "2"
}
`

func member(grantID string) string {
	return "resource \"zitadel_project_grant_member\" \"m\" {\n  project_id = \"1\"\n  grant_id = " + grantID + "\n}\n"
}

func administrator(level, place string) string {
	return fmt.Sprintf("resource \"zitadel_administrator\" \"a\" {\n  resource_type = %q\n  %s\n  user_id = \"3\"\n}\n", level, place)
}

func TestRewrites(t *testing.T) {
	repeated := strings.Replace(tenant, "{\n", "{\n  for_each = var.all\n", 1)
	userGrant := func(lines string) string {
		return "resource \"zitadel_user_grant\" \"u\" {\n  project_id = \"1\"\n" + lines + "\n}\n"
	}
	for _, c := range []struct{ before, want string }{
		{repeated + member(`zitadel_project_grant.a[each.key].id`), `granted_org_id = zitadelrbac_project_grant.a[each.key].granted_org_id`},
		{repeated + "locals { ids = { for k, g in zitadel_project_grant.a : k => g.id } }\n" + member(`lookup(local.ids, "x", null)`), `split(":", lookup(local.ids, "x", null))[1]`},
		{repeated + member(`values(zitadel_project_grant.a)[*].id[0]`), `split(":", values(zitadelrbac_project_grant.a)[*].id[0])[1]`},
		{tenant + userGrant(`  project_grant_id = "${zitadel_project_grant.a.id}"`), `org_id = "${zitadelrbac_project_grant.a.granted_org_id}"`},
		{tenant + userGrant(`  project_grant_id = var.own ? null : zitadel_project_grant.a.id`), `org_id = try(split(":", var.own ? null : zitadelrbac_project_grant.a.id)[1], null)`},
		{tenant + userGrant("  org_id = \"2\"\n  project_grant_id = zitadel_project_grant.a.id # why\n  depends_on = [a.b]"), `org_id = "2" # why depends_on = [zitadelrbac_project_grant.a, a.b]`},
		{userGrant("  org_id = \"2\"\n  project_grant_id = data.x.y.id"), `org_id = "2" depends_on = [data.x.y] }`},
		{userGrant("  org_id = \"2\"\n  project_grant_id = \"3\""), `org_id = "2" }`},
		{"resource zitadel_project p { has_project_check = true }\noutput \"o\" { value = zitadel_project.p[*][\"has_project_check\"] }",
			`resource zitadelrbac_project p { project_access_required = true } output "o" { value = zitadelrbac_project.p[*]["project_access_required"] }`},
		{"resource \"zitadel_project_v2\" \"p\" {\n  lifecycle {\n    ignore_changes = [state, project_role_check]\n    replace_triggered_by = [zitadel_project_grant.a.id]\n  }\n}\n" + tenant,
			`ignore_changes = [authorization_required] replace_triggered_by = [zitadelrbac_project_grant.a.id]`},
		{"resource \"zitadel_project_v2\" \"p\" { project_id = \"portal\" }\noutput \"o\" { value = zitadel_project_v2.p.project_id }",
			`resource "zitadelrbac_project" "p" { project_id = "portal" } output "o" { value = zitadelrbac_project.p.project_id }`},
		{"resource \"zitadel_authorization\" \"a\" { project_id = \"1\" }\noutput \"o\" { value = zitadel_authorization.a.id }",
			`resource "zitadelrbac_user_grant" "a" { project_id = "1" } output "o" { value = zitadelrbac_user_grant.a.id }`},
		{administrator("instance", "org_id = null"), `resource "zitadelrbac_instance_member" "a" { user_id = "3" }`},
		{administrator("organization", `org_id = "2"`), `resource "zitadelrbac_org_member" "a" { org_id = "2" user_id = "3" }`},
		{administrator("project", `project_id = "1"`), `resource "zitadelrbac_project_member" "a" { project_id = "1" user_id = "3" }`},
		{administrator("project_grant", `org_id = "2"`) + `output "o" { value = zitadel_administrator.a.org_id }`,
			`"a" { granted_org_id = "2" user_id = "3" } output "o" { value = zitadelrbac_project_grant_member.a.granted_org_id }`},
		{tenant + "import {\n  to = zitadel_project_grant.a\n  id = \"3:1\"\n  provider = zitadel.x\n}", `to = zitadelrbac_project_grant.a id = "3:1" provider = zitadelrbac.x`},
		{tenant + "terraform {\n  required_providers { z = { source = \"ZITADEL/zitadel\" } }\n}\nprovider \"z\" { domain = \"a\" }",
			`z = { source = "ZITADEL/zitadel" } zitadelrbac = { source = "zitadelrbac/zitadelrbac" } }`},
	} {
		after, _, notes := migrated(t, files{"main.tf": c.before})
		if wantIn(t, after["main.tf"], c.want); strings.Contains(notes, "stays") {
			t.Errorf("%s\n%s", c.before, notes)
		}
	}
	after, _, _ := migrated(t, files{"m/main.tf": tenant, "main.tf": "module \"m\" { source = \"./m\" }\nimport {\n  to = module.m[each.key].zitadel_project_grant.a[0]\n}"})
	wantIn(t, after["main.tf"], "module.m[each.key].zitadelrbac_project_grant.a[0]")
	_, _, notes := migrated(t, files{"main.tf": administrator("instance", "") + "import {\n  to = zitadel_administrator.a\n  id = \"3:instance\"\n}"})
	wantIn(t, notes, "its ID must have the form of zitadelrbac_instance_member")
}

func TestLeavesWhatItCannotMoveSafely(t *testing.T) {
	const stays = "main.tf:1: zitadel_project_grant.a stays on the official provider: "
	for _, c := range []struct {
		files files
		want  string
	}{
		{files{"main.tf": tenant + `output "o" { value = zitadel_project_grant.a.id }`}, stays + "main.tf:5 uses its id"},
		{files{"main.tf": tenant + `output "o" { value = zitadel_project_grant.a }`}, stays + "main.tf:5 uses it as a whole"},
		{files{"main.tf": tenant + "module \"m\" {\n source = \"./m\"\n x = [{ id = zitadel_project_grant.a.id }]\n}", "m/m.tf": `resource "a" "b" { c = "id ${var.x[0].id}" }`},
			stays + "m/m.tf:1 uses its id"},
		{files{"main.tf": tenant + "module \"m\" {\n source = \"example/m/zitadel\"\n x = zitadel_project_grant.a.id\n}"}, "main.tf:5: This module is not local"},
		{files{"main.tf": tenant + member("coalesce(var.given, zitadel_project_grant.a.id)") + `variable "given" {}`}, "main.tf:5: zitadel_project_grant_member.m stays"},
		{files{"main.tf": tenant, "x.tf.json": `{"output": {"o": {"value": "${zitadel_project_grant.a.project_id}"}}}`}, stays + "x.tf.json:1 refers to it, and migrate does not rewrite JSON"},
		{files{"main.tf": tenant + "locals { id = zitadel_project_grant.a.id }", "x.tf.json": `{"output": {"o": {"value": "${local.id}"}}}`}, stays + "x.tf.json:1 uses its id"},
		{files{"main.tf": tenant, "x.tf.json": `{"provider": {"zitadel": {}}}`}, stays + "its provider is configured at x.tf.json:1"},
		{files{"x.tf.json": `{"resource": {"zitadel_project": {"p": {}}}}`}, "x.tf.json:1: zitadel_project.p stays on the official provider: migrate does not rewrite JSON"},
		{files{"main.tf": tenant, "override.tf": tenant}, stays + "override.tf:1 declares it too"},
		{files{"main.tf": `resource "zitadel_group_member" "a" {}`}, "main.tf:1: zitadel_group_member.a stays on the official provider: migrate does not know its type"},
		{files{"main.tf": `resource "zitadel_administrator" "a" { resource_type = var.level }`}, "its resource_type is not written out"},
		{files{"main.tf": `resource "zitadel_administrator" "a" {}`}, "its resource_type is not written out"},
		{files{"main.tf": administrator("project", `project_id = "1"`) + `output "o" { value = zitadel_administrator.a.org_id }`}, "uses its org_id"},
		{files{"main.tf": administrator("instance", "") + `output "o" { value = zitadel_administrator.a.id }`}, "uses its id"},
		{files{"main.tf": "resource \"zitadel_authorization\" \"a\" { project_id = 1 }\noutput \"o\" { value = zitadel_authorization.a.state }"}, "uses its state"},
		{files{"main.tf": `resource "zitadel_project" "a" { colour = 1 }`}, "does not know its argument colour"},
		{files{"main.tf": "resource \"zitadel_project\" \"a\" {}\noutput \"o\" { value = zitadel_project.a.state }"}, "main.tf:2 uses its state"},
		{files{"main.tf": tenant + strings.Replace(tenant, "zitadel_", "zitadelrbac_", 1)}, stays + "the address zitadelrbac_project_grant.a is taken"},
		{files{"main.tf": tenant + "terraform {\n required_providers {\n zitadel = { source = \"fork/zitadel\" }\n}\n}"}, stays + "its provider is fork/zitadel"},
	} {
		after, _, notes := migrated(t, c.files)
		if wantIn(t, filepath.ToSlash(notes), c.want); !maps.Equal(after, c.files) {
			t.Errorf("%v becomes %v", c.files, after)
		}
	}
}

func TestProviderBlocks(t *testing.T) {
	for arguments, want := range map[string]string{
		`domain = "https://a.example"; port = 443; token = "key.json"`:     `{ url = "https://a.example" jwt_profile_file = "key.json" }`,
		`domain = "localhost"; port = "8080"; insecure = "true"`:           `{ url = "http://localhost:8080" }`,
		`domain = var.d; jwt_profile_json = file("k.json")`:                `{ url = var.d jwt_profile_json = file("k.json") }`,
		`domain = var.d; insecure = var.i; jwt_file = var.f`:               `{ url = "${var.i ? "http" : "https"}://${var.d}" access_token = trimspace(file(var.f)) }`,
		`transport_headers = { Host = "a", K = var.k }`:                    `{ headers = { Host = "a", K = var.k } }`,
		`system_api {; user = "u"; private_key = var.k; public_key = 1; }`: `{ system_api = { user = "u" key = var.k } }`,
		`access_token = "SECRET"`:                                          `{ }`,
		`access_token = coalesce(var.t, "SECRET")`:                         `{ }`,
		`jwt_profile_json = jsonencode({ key = "SECRET" })`:                `{ }`,
		`jwt_profile_file = "{\"key\": \"SECRET\"}"`:                       `{ }`,
		`transport_headers = { K = "a ${var.k} SECRET" }`:                  `{ }`,
	} {
		after, diff, notes := migrated(t, files{"main.tf": "provider \"zitadel\" {\n" + strings.ReplaceAll(arguments, "; ", "\n") + "\n}\n" + tenant})
		wantIn(t, after[newFileName], `provider "zitadelrbac" `+want)
		if strings.Contains(diff+notes, "SECRET") || strings.Contains(arguments, "SECRET") != strings.Contains(notes, "is not copied") {
			t.Errorf("%s\n%s%s", arguments, diff, notes)
		}
	}
}

func TestBadInputChangesNothing(t *testing.T) {
	for want, content := range map[string]files{
		"holds no .tf file":         {"readme.md": ""},
		"bad.tf:1":                  {"main.tf": tenant, "bad.tf": "resource {"},
		"takes 2 labels":            {"main.tf": `resource "a" {}`},
		"cannot read the directory": {"main.tf": tenant + `module "m" { source = "./absent" }`},
		"nested far deeper":         {"main.tf": "a = " + strings.Repeat("(", 1<<20)},
		"Invalid JSON":              {"main.tf.json": strings.Repeat("[", 1<<20)},
		// The new file cannot be written, and it comes last.
		"cannot write": {"main.tf": tenant, newFileName + "/in the way": ""},
	} {
		dir := workspaceWith(t, content).Dir
		_, notes := run(t, 1, dir, "-write")
		if wantIn(t, notes, want); !maps.Equal(filesIn(t, dir), content) {
			t.Errorf("%s: the files changed", want)
		}
	}
}

func TestUndoPutsFilesBack(t *testing.T) {
	dir := workspaceWith(t, files{"old.tf": "after", "new.tf": "after"}).Dir
	err := undo([]change{{path: filepath.Join(dir, "old.tf"), before: []byte("before"), after: []byte("after")}, {path: filepath.Join(dir, "new.tf"), isNew: true}})
	if got := filesIn(t, dir); err != nil || !maps.Equal(got, files{"old.tf": "before"}) {
		t.Errorf("%v, %v", got, err)
	}
}
