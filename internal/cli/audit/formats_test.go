package audit

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

func written(t *testing.T, format string, survey access.Survey) string {
	t.Helper()
	var text strings.Builder
	if err := formats[format](newReport(scope{}, survey, newManagedRoles(), pastOf(survey), time.Now()), &text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// pastOf lets each user give the own grant.
func pastOf(survey access.Survey) *past {
	if survey.Uses == nil {
		return nil
	}
	history := access.NewHistory(access.Log{}, time.Time{}, survey)
	for _, g := range survey.UserGrants {
		history.UserNames[g.UserID], history.ProjectNames[g.ProjectID], history.OrgNames[g.OrgID] = g.LoginName, g.ProjectName, g.OrgName
		history.Add(access.Event{
			Kind: access.EntryAdded, Level: access.LevelUserGrants, At: time.Now(), EditorID: g.UserID,
			ID: g.ID, UserID: g.UserID, ProjectID: g.ProjectID, OrgID: g.OrgID, Roles: g.RoleKeys,
		})
	}
	history.Finish()
	return &past{History: history, pipeline: map[string]bool{}}
}

func surveyNaming(name string) access.Survey {
	return access.Survey{
		Uses:          map[string]access.Use{name: access.UseOfNewGrant},
		ProjectGrants: []access.ProjectGrant{{ProjectID: name, ProjectName: name, OrgID: name, GrantedOrgID: name, GrantedOrgName: name, RoleKeys: access.Roles(name)}},
		Gaps:          []access.Gap{{What: name}}, Projects: []access.Project{{ID: name, Name: name}}, Roles: []access.Role{{ProjectID: name, Key: name + "2"}},
		UserGrants: []access.UserGrant{{ID: name, UserID: name, LoginName: name, ProjectID: name, ProjectName: name, OrgID: name, OrgName: name, RoleKeys: access.Roles(name)}},
		Members:    []access.Member{{Scope: access.ProjectScope(name), ProjectName: name, UserID: name, LoginName: name, Roles: access.Roles("PROJECT_" + name)}},
	}
}

func TestCSVOpensInASpreadsheet(t *testing.T) {
	for name, want := range map[string]string{
		"291384756102938475": `="291384756102938475"`, "1e5": `="1e5"`, "Проект, \"管理\"": "Проект, \"管理\"", "a-b@example.com": "a-b@example.com",
		"=1+1": "'=1+1", "+a": "'+a", " -a": "' -a", "@a": "'@a", "a;=b": "a;'=b", "\t=a": `\u0009=a`, `1"&cmd`: `1"&cmd`,
	} {
		text, marked := strings.CutPrefix(written(t, "csv", surveyNaming(name)), "\uFEFF")
		records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		if err != nil || !marked || len(records) != 3 {
			t.Fatalf("%q: %v", text, err)
		}
		if got := records[2]; !slices.Equal(got, []string{want, want, "unknown", "user_grant", want, want, want, want, want, "false", got[10], got[11], "false", want, got[14], want, "unknown_new_grant"}) {
			t.Errorf("%q gives %q", name, got)
		}
		const header = "login_name,user_id,user_state,level,project,project_id,org,org_id,role,active,created_at,changed_at,managed,granted_by,granted_at,granted_by_id,use\r\n"
		if !strings.HasPrefix(text, header) {
			t.Errorf("begins with %q", records[0])
		}
		for format, cells := range map[string]int{"changes-csv": 9, "project-grants-csv": 6} {
			records, err := csv.NewReader(strings.NewReader(written(t, format, surveyNaming(name)))).ReadAll()
			if err != nil || len(slices.DeleteFunc(records[1], func(cell string) bool { return cell != want })) != cells {
				t.Errorf("%s: %q gives %q, %v", format, name, records, err)
			}
		}
	}
}

func elementsOf(page string) (elements []string) {
	for tokens := html.NewTokenizer(strings.NewReader(page)); tokens.Next() != html.ErrorToken; {
		if token := tokens.Token(); token.Type != html.TextToken {
			elements = append(elements, token.String())
		}
	}
	return elements
}

func TestNamesStayText(t *testing.T) {
	want := elementsOf(written(t, "html", surveyNaming("plain")))
	for _, name := range []string{"</title><script>alert(1)</script>", "'><img src=x><!--", "\x1b[2J\u202E\tb\nc"} {
		if got := elementsOf(written(t, "html", surveyNaming(name))); !slices.Equal(got, want) {
			t.Errorf("%q changes the page's elements", name)
		}
		for format := range formats {
			for line := range strings.Lines(written(t, format, surveyNaming(name))) {
				if line = strings.TrimRight(line, "\r\n"); line != console.Printable(line) {
					t.Errorf("%s: %q can steer a terminal", format, line)
				}
			}
		}
	}
}

func TestPageGrowsWithTheRolesHeld(t *testing.T) {
	var survey access.Survey
	for i := range 10_000 {
		id := fmt.Sprintf("user-%05d", i)
		survey.UserGrants = append(survey.UserGrants, access.UserGrant{
			UserID: id, LoginName: id, ProjectID: "p", RoleKeys: access.Roles(fmt.Sprintf("role-%03d", i%200)), Active: i%2 == 0,
		})
	}
	page := written(t, "html", survey)
	if held, inactive := strings.Count(page, ">●U"), strings.Count(page, ">○U"); held != 5000 || inactive != 5000 || len(page) > 2<<20 {
		t.Errorf("%d and %d cells in %d bytes", held, inactive, len(page))
	}
	if want := `user-00002</bdi> <small></small><td colspan="2"><td class="held unmanaged">`; !strings.Contains(page, want) {
		t.Errorf("the page lacks %s", want)
	}
}
