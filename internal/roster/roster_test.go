package roster

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func read(t testing.TB, name, content string) (*Roster, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path, Options{Now: today})
}

func want(t *testing.T, what string, got any, expected string) {
	t.Helper()
	if fmt.Sprint(got) != expected {
		t.Errorf("%s: got %v, want %s", what, got, expected)
	}
}

func TestTeamsNestAndEntriesAddUp(t *testing.T) {
	r, err := read(t, "r.yaml", `
teams:
  support: [Alice@example.com, bob@example.com]
  staff: [team:Support, carol@example.com, ALICE@example.com]
  all:
    - team: staff
    - 291384756102938475
  vacant:
projects:
  portal: &portal
    team:staff: [viewer]
    alice@example.com: [admin]
  shop:
    <<: *portal
    team:staff: editor
  closed: {}
`)
	if err != nil {
		t.Fatal(err)
	}
	want(t, "portal", r.Projects["portal"], "map[Alice@example.com:admin, viewer bob@example.com:viewer carol@example.com:viewer]")
	want(t, "shop", r.Projects["shop"], "map[Alice@example.com:admin, editor bob@example.com:editor carol@example.com:editor]")
	want(t, "all", r.Teams["all"], "[291384756102938475 Alice@example.com bob@example.com carol@example.com]")
	want(t, "sizes", []int{len(r.Users), len(r.Projects), len(r.Teams), len(r.Warnings)}, "[0 3 4 0]")
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const plain = "user,role\nzoë,admin\nZOË,viewer\n291384756102938475,viewer\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(plain, ",", "\t"))
	for name, content := range map[string]string{
		"plain.csv":         plain,
		"mark.csv":          "\uFEFF" + plain,
		"unicode.txt":       utf16,
		"western.csv":       strings.NewReplacer("ë", "\xEB", "Ë", "\xCB").Replace(plain),
		"decomposed.csv":    strings.Replace(plain, "ë", "e\u0308", 1),
		"windows.CSV":       strings.ReplaceAll(plain, "\n", "\r\n"),
		"old mac.csv":       strings.ReplaceAll(plain, "\n", "\r"),
		"semicolons.csv":    "sep=;\nAccess, as of \"May;;\n\nNote; USER ;Roles\nx, y; zoë\u00A0;admin, viewer\n;;\nonly a note;;\n;'291384756102938475;viewer;;",
		"quoted.csv":        "\"User\" , \"Roles\"\n zoë , \"admin,\nviewer\" \nuser,roles\n=\"291384756102938475\",viewer;\n",
		"formula.csv":       "role,user\nadmin|viewer,zoë\nviewer,\"=\"\"291384756102938475\"\"\"",
		"flat.yml":          "---\nzoë: admin\n\"Zoë \": [viewer]\n291384756102938475:\n  - viewer\n---\n",
		"flat.json":         `{"zoë": ["admin", "viewer"], "291384756102938475": ["viewer"]}`,
		"with no extension": "zoë: admin, viewer\r\n291384756102938475: [viewer]",
	} {
		r, err := read(t, name, content)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		want(t, name, r.Users, "map[291384756102938475:viewer zoë:admin, viewer]")
		warning := map[string]string{"western.csv": `:2: The file is not UTF-8, and was read as Windows-1252, which gives "zoë"`, "formula.csv": ":2: \"admin|viewer\" was read as several"}[name]
		if got := strings.Join(r.Warnings, "\n"); !strings.Contains(got, warning) || (got == "") != (warning == "") {
			t.Errorf("%s warns %q", name, got)
		}
	}
}

func TestScalarsStayAsWritten(t *testing.T) {
	r, err := read(t, "r.yaml", "no: [on, 010]\n0123: []\nteams: [a;b]")
	if err != nil {
		t.Fatal(err)
	}
	want(t, "users", r.Users, "map[0123:none no:010, on teams:a;b]")
}

func TestLabelsThatLookAlikeAreSaid(t *testing.T) {
	for label, warnings := range map[string]string{"portal.": "1", "ｐortal": "1", "por tal": "1", "portal2": "0"} {
		r, err := read(t, "r.csv", "project,user,role\nportal,ann,admin\n"+label+",bob,viewer\n")
		if err != nil {
			t.Fatal(err)
		}
		want(t, label, len(r.Warnings), warnings)
	}
}

func TestCSVWithProjects(t *testing.T) {
	r, err := read(t, "r.csv", "project,user,role\nportal,ann,admin\nshop,Ann,viewer\nPortal,bob,viewer\n")
	if err != nil {
		t.Fatal(err)
	}
	want(t, "projects", r.Projects, "map[portal:map[ann:admin bob:viewer] shop:map[ann:viewer]]")
	want(t, "users and warnings", []int{len(r.Users), len(r.Warnings)}, "[0 1]")
}

func TestMistakesHaveTheirLines(t *testing.T) {
	for _, c := range []struct {
		name, content string
		want          []string
	}{
		{"r.yaml", "alice: [viewer]\nbob:\nalice: [admin]\ncarol: [[a]]\ndan: ['{x}']", []string{`2: "bob" has no roles`, `3: "alice" is on line 1 too`, "4: Here belongs a list", "5: Role key"}},
		{"r.yaml", "teams:\n  a: [team:b]\n  b: [team:a]\n  staff: [x]\n  Staff: [y]\nprojects:\n  p:\n    team:staf: [viewer]\n  q:\nproject: {}",
			[]string{"3: These teams form a cycle, each containing the next: a, b, a", `5: Team "Staff" is on line 4`, `8: There is no team "staf". Did you mean "staff"?`, `9: Project "q" has no entry`, `10: "project" is neither teams nor projects. Did you mean "projects"?`}},
		{"r.yaml", "", []string{"1: The roster is empty"}},
		{"r.yaml", "---\n# nobody\n", []string{"1: The roster is empty"}},
		{"r.yaml", "teams:\nprojects:\n", []string{"1: The roster is empty"}},
		{"r.yaml", "a: [x]\n---\nb: [y]", []string{"2: A second YAML document"}},
		{"r.yaml", "a: [x]\n\tb: [y]", []string{"2: This is not YAML"}},
		{"r.yaml", "- alice", []string{"1: Here belong lines like user: [roles]"}},
		{"r.yaml", "2.9e+17: [x]", []string{"1: The user 2.9e+17 is an ID that a spreadsheet"}},
		{"r.csv", "\n", []string{"1: The roster is empty"}},
		{"r.csv", "user,role\n,\n", []string{"1: The roster is empty"}},
		{"r.csv", "name,role\nann,a", []string{`1: No header has the columns user and role`}},
		{"r.csv", "user,role,roles\nann,a,b", []string{"1: Two columns could be the role"}},
		{"r.csv", "Title\nuser,role\nann,\n,a\n\nbob,a,b\n2.9E+17,a\nteam:x,a\n\"2,91E+17\",a\ncat,\"a\ndan,a",
			[]string{`3: "ann" has no role`, "4: The user is missing", "6: The row has more cells", "7: The user 2.9E+17 is an ID that a spreadsheet", "8: There is no team", "9: The user 2,91E+17", "10: A quote"}},
		{"r.csv", "user,role,project\nann,a,", []string{"2: The project is missing"}},
		{"r.csv", "user,role\nzoë,a\nzo\xEB,a", []string{"3: This line is not UTF-8, but line 2 is"}},
		{"r.xlsx", "PK\x03\x04", []string{"1: This is not a text file"}},
	} {
		_, err := read(t, c.name, c.content)
		lines := strings.Split(fmt.Sprint(err), "\n")
		if len(lines) != len(c.want) {
			t.Errorf("%q gives\n%v", c.content, err)
			continue
		}
		for i, phrase := range c.want {
			if !strings.Contains(lines[i], c.name+":"+phrase) {
				t.Errorf("%q gives %s, want %s", c.content, lines[i], phrase)
			}
		}
	}
}

func repeated(count int, line func(i int) string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(line(i))
	}
	return text.String()
}

func TestRefusesWhatExplodes(t *testing.T) {
	names := repeated(5000, func(i int) string { return fmt.Sprintf("u%d,", i) })
	for _, c := range []struct{ content, want string }{
		{strings.Repeat("#", mostBytes+1), "larger than 32 MiB"},
		{"a: " + strings.Repeat("[", 1<<20), "This is not YAML"},
		{"a0: &a0 [x]\n" + repeated(40, func(i int) string { return fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i) }), "Here belongs a list"},
		{"projects:\n  p0: &p0 {a: [x]}\n" + repeated(40, func(i int) string { return fmt.Sprintf("  p%d: &p%[1]d {<<: [*p%d, *p%[2]d]}\n", i+1, i) }), "millions of entries"},
		{"projects:\n  p: &p {<<: *p}", "millions of entries"},
		{"teams:\n  all: [" + names + "]\nprojects:\n  p: {team:all: [" + names + "]}", "millions of entries"},
		{"teams:\n" + repeated(5000, func(i int) string { return fmt.Sprintf("  t%d: [a, team:t%d]\n", i, i+1) }), "millions of entries"},
	} {
		if _, err := read(t, "r.yaml", c.content); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q gives %.300v", c.content, err)
		}
	}
}

// Ten thousand users in 200 teams, which are in 20 departments, with roles on 10 projects.
func BenchmarkRoster(b *testing.B) {
	content := "teams:\n" + repeated(200, func(team int) string {
		return fmt.Sprintf("  t%d:\n", team) + repeated(50, func(i int) string { return fmt.Sprintf("    - user-%d@example.com\n", team*50+i) })
	}) + repeated(20, func(department int) string {
		return fmt.Sprintf("  d%d: [%s]\n", department, repeated(10, func(i int) string { return fmt.Sprintf("team:t%d, ", department*10+i) }))
	}) + "projects:\n" + repeated(10, func(project int) string {
		return fmt.Sprintf("  p%d:\n", project) + repeated(20, func(i int) string { return fmt.Sprintf("    team:d%d: [viewer]\n    team:t%[1]d: [admin]\n", i) })
	})
	for b.Loop() {
		if r, err := read(b, "r.yaml", content); err != nil || len(r.Projects["p9"]) != 10_000 {
			b.Fatal(err)
		}
	}
}
