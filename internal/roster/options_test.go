package roster

import (
	"os"
	"path/filepath"
	"testing"
)

func TestContentAndFormat(t *testing.T) {
	for content, format := range map[string]string{"\uFEFFuser,role\r\nann,a": "", "ann: a": "", "user;role\nann;a": CSV, `{"ann": ["a"]}`: YAML} {
		want(t, content, parsed(t, content, Options{Format: format}).Users, "map[ann:a]")
	}
	path := filepath.Join(t.TempDir(), "export.json")
	if err := os.WriteFile(path, []byte("user,role\nann,a"), 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := Read(path, Options{Format: CSV})
	if err != nil {
		t.Fatal(err)
	}
	want(t, "format goes before the extension", r.Users, "map[ann:a]")
}

func TestExternalTeams(t *testing.T) {
	options := Options{Now: today, ExternalTeams: map[string][]string{"Eng": {"ANN", " bob "}, "vacant": {}}}
	r := parsed(t, "teams: {all: [team:eng, Ann]}\nprojects: {p: {team:all: a}, q: {team:eng: {roles: b, until: 2020-01-01}}}", options)
	want(t, "projects", r.Projects, "map[p:map[Ann:a bob:a] q:map[]]")
	want(t, "teams", r.Teams, "map[Eng:[Ann bob] all:[Ann bob] vacant:[]]")
	want(t, "in CSV", parsed(t, "user,role\nteam:eng,a", options).Users, "map[ANN:a bob:a]")
	want(t, "a group whose last user left", parsed(t, "team:vacant: a", options).Users, "map[]")
}

func TestProjectLabels(t *testing.T) {
	r := parsed(t, "project,user,role\nPORTAL,ann,a", Options{ProjectLabels: []string{"Portal", "shop"}})
	want(t, "projects", r.Projects, "map[Portal:map[ann:a] shop:map[]]")
}

func TestChosenColumns(t *testing.T) {
	const export = "Staff list\nUser;Work  E-mail;Role;Project;Application\nAnn Lee;ann;Clerk;a;portal\nUser;Work E-mail;Role;Project;Application"
	r := parsed(t, export, Options{Columns: Columns{User: "work e-mail", Role: "PROJECT", Project: "Application"}})
	want(t, "projects", r.Projects, "map[portal:map[ann:a]]")
}

func TestMistakesWithOptions(t *testing.T) {
	teams := func(name string, users ...string) Options {
		return Options{ExternalTeams: map[string][]string{name: users}}
	}
	labels := func(labels ...string) Options { return Options{ProjectLabels: append([]string{}, labels...)} }
	const table = "user,role,End date\nann,a,"
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{"teams:\n  ENG: [ann]", teams("eng", "bob"), `content:2: Team "ENG" is in external_teams too`},
		{"team:enk: a", teams("eng", "bob"), `content:1: There is no team "enk". Did you mean "eng"?`},
		{"", teams("eng", "bob"), "content:1: The roster is empty"},
		{table, teams("eng", " "), `Team "eng" holds " "`},
		{table, teams("eng", "team:x"), `Team "eng" holds "team:x"`},
		{table, teams("team:eng"), `Remove it from "team:eng"`},
		{"projects:\n  portl: {ann: a}", labels("portal", "shop"), `content:2: Project "portl" is not in project_labels. Did you mean "portal"?`},
		{"projects:\n  p: {ann: a}", labels(), `content:2: Project "p" is not in project_labels`},
		{"", labels("portal"), "content:1: The roster is empty"},
		{table, labels("portal"), "content:2: This entry names no project"},
		{table, labels("p", "P"), `cannot tell "p" from "P"`},
		{table, labels(""), "remove it from project_labels"},
		{table, Options{Columns: Columns{Until: "end_date"}}, `content:1: The header has no column "end_date". Did you mean "End date"?`},
		{table, Options{Columns: Columns{Project: "app"}}, "Correct project_column"},
		{table, Options{Columns: Columns{User: "Mail"}}, "content:1: No header has the columns Mail and role"},
		{table, Options{Columns: Columns{User: "x", Until: "X"}}, `"X" is the user_column too`},
		{"user,role,end,End\nann,a,,", Options{Columns: Columns{Until: "end"}}, "Two columns could be the until"},
		{"ann: a", Options{Format: YAML, Columns: Columns{Until: "end"}}, "Remove until_column"},
	} {
		_, err := Parse(c.content, c.options)
		wantPhrase(t, c.content, err, c.want)
	}
}
