package roster

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

var today = time.Date(2027, time.February, 1, 12, 0, 0, 0, time.UTC)

func parsed(t *testing.T, content string, options Options) *Roster {
	t.Helper()
	r, err := Parse(content, options)
	if err != nil {
		t.Fatalf("%q: %v", content, err)
	}
	return r
}

func wantPhrase(t *testing.T, what string, got any, phrase string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), phrase) {
		t.Errorf("%s: got %v, want %s", what, got, phrase)
	}
}

func expiredLines(r *Roster) (lines []string) {
	for _, e := range r.Expired {
		lines = append(lines, fmt.Sprintf("%d|%s|%s|%s|%s|%s", e.Line, e.User, e.MemberOf, e.Project, e.Roles, e.Until.Format(time.RFC3339)))
	}
	return lines
}

const withDeadlines = `teams:
  support:
    - ann
    - { user: dana, until: 2027-03-31 }
  staff: [{ team: support, until: "2027-06-30" }]
projects:
  portal:
    team:support: [viewer]
    ann: { roles: [admin], until: 2027-01-15T18:00:00Z }
    dana:
      - { roles: viewer, until: 2027-04-30 }
      - { Role: editor, Until: 2027-01-15 }
  shop:
    team:staff:
      roles: [buyer]
      until: 2027-05-31
`

func TestLinesEndAtTheirDeadlines(t *testing.T) {
	for _, c := range []struct{ now, projects, next string }{
		{"2027-01-15T17:59:59Z", "map[portal:map[ann:admin, viewer dana:editor, viewer] shop:map[ann:buyer dana:buyer]]", "2027-01-15T18:00:00Z"},
		{"2027-01-15T18:00:00Z", "map[portal:map[ann:viewer dana:editor, viewer] shop:map[ann:buyer dana:buyer]]", "2027-01-16T00:00:00Z"},
		{"2027-04-01T01:59:59+02:00", "map[portal:map[ann:viewer dana:viewer] shop:map[ann:buyer dana:buyer]]", "2027-04-01T00:00:00Z"},
		// Dana has left the team, and keeps viewer through her own line.
		{"2027-04-01T00:00:00Z", "map[portal:map[ann:viewer dana:viewer] shop:map[ann:buyer]]", "2027-05-01T00:00:00Z"},
		{"2027-06-01T00:00:00Z", "map[portal:map[ann:viewer] shop:map[]]", "2027-07-01T00:00:00Z"},
	} {
		now, _ := time.Parse(time.RFC3339, c.now)
		r := parsed(t, withDeadlines, Options{Now: now})
		want(t, c.now, r.Projects, c.projects)
		want(t, c.now, r.NextExpiry.Format(time.RFC3339), c.next)
	}
}

func TestExpiredListsEachLineOnce(t *testing.T) {
	r := parsed(t, withDeadlines, Options{Now: today.AddDate(1, 0, 0)})
	want(t, "teams", r.Teams, "map[staff:[] support:[ann]]")
	want(t, "nothing ahead", r.NextExpiry.IsZero(), "true")
	want(t, "expired", strings.Join(expiredLines(r), "\n"), `4|dana|support||none|2027-04-01T00:00:00Z
5|team:support|staff||none|2027-07-01T00:00:00Z
9|ann||portal|admin|2027-01-15T18:00:00Z
11|dana||portal|viewer|2027-05-01T00:00:00Z
12|dana||portal|editor|2027-01-16T00:00:00Z
14|team:staff||shop|buyer|2027-06-01T00:00:00Z`)
}

func TestDeadlinesWithoutProjects(t *testing.T) {
	for content, users := range map[string]string{
		"ann: {roles: [a], until: 2020-01-01}":                                 "map[]",
		"ann: [a, {roles: [b], until: 2020-01-01}]":                            "map[ann:a]",
		"ann: {roles: [], until: 2030-01-01}\nbob: {roles: b}":                 "map[ann:none bob:b]",
		"ann: &x {roles: [a], until: 2020-01-01}\nbob: {<<: *x}\ncat: [c]":     "map[cat:c]",
		`{"ann": {"roles": ["a"], "until": null}}`:                             "map[ann:a]",
		"ann: {roles: [a], until: !!timestamp 2027-02-01 6:59:59.10 -5}\nb: b": "map[b:b]",
	} {
		want(t, content, parsed(t, content, Options{Now: today}).Users, users)
	}
}

func TestDeadlinesInCSV(t *testing.T) {
	const content = "project,user,role,Ends\nportal,ann,a,2027-01-31\nportal,Ann,a,2027-02-01\nportal,bob,b,\nshop,cat,c,31.01.2027\nportal,dan,d,9999-12-31"
	options := Options{Now: today, Columns: Columns{Until: "ends"}}
	r := parsed(t, content, options)
	want(t, "projects", r.Projects, "map[portal:map[ann:a bob:b dan:d] shop:map[]]")
	want(t, "expired", expiredLines(r), "[2|ann||portal|a|2027-02-01T00:00:00Z 5|cat||shop|c|2027-02-01T00:00:00Z]")
	want(t, "warnings", r.Warnings, "[]")

	options.Now = today.AddDate(0, 0, 1)
	want(t, "9999-12-31 is no deadline", parsed(t, content, options).NextExpiry.IsZero(), "true")
	_, err := Parse(content+"\nshop,eve,e,03/04/2027", options)
	want(t, "error", err, `content:7: The deadline "03/04/2027" is ambiguous. Write 2027-04-03 for 3 April, or 2027-03-04 for 4 March.`)
	wantPhrase(t, "midnight", parsed(t, content+" 00:00:00", options).Warnings, `content:6: The deadline "9999-12-31 00:00:00" has no time zone`)
}

func TestSpellingsOfADeadline(t *testing.T) {
	for end, spellings := range map[string][]string{
		"2027-04-01T00:00:00Z": {
			"2027-03-31", "2027-3-31", "2027/03/31", "2027.03.31", "20270331", "31/03/2027", "3/31/2027", "31. 3. 2027", "'2027-03-31",
			"31-Mar-2027", "31MAR2027", "March 31st, 2027", "Wednesday, 31 March 2027", "2027–03–31", "2027-03-31 00:00:00.000",
			"3/31/2027 0:00", "3/31/2027 12:00:00\u202FAM",
		},
		"2027-04-05T00:00:00Z": {"04/04/2027", "4 Apr 2027"},
		"2027-09-04T00:00:00Z": {"3 Sept 2027"},
		"2027-03-31T00:00:00Z": {"2027-03-31T00:00:00Z"},
		"2027-03-31T18:00:00Z": {
			"2027-03-31T18:00:00Z", "2027-03-31t18:00:00z", "2027-03-31T20:00:00+02:00", "2027-03-31 13:00:00 -5", "2027-03-31T18:00Z",
			"2027-03-31T23:30:00.000+0530", "2027-03-31 18:00:00+00", "Wed, 31 Mar 2027 18:00:00 GMT", "3/31/2027 6:00 PM UTC",
		},
	} {
		for _, text := range spellings {
			got, _, err := endOf(text)
			want(t, text, []any{got.Format(time.RFC3339Nano), err}, "["+end+" <nil>]")
		}
	}
	for phrase, spellings := range map[string][]string{
		"is ambiguous":  {"03/04/2027", "3.4.2027", "03-04-2027 18:00Z"},
		"is a number":   {"46477", "46477.75"},
		"no offset":     {"2027-03-31T18:00:00", "2027-03-31 18:00 CST"},
		"is not a date": {"2027-02-29", "31/03/27", "27-03-31", "2027-03", "2027", "March 2027", "never", "-", "########", "1806451200", "2027-03-31T25:00:00Z", "2027-03-31T10:00:00+99:00"},
	} {
		for _, text := range spellings {
			_, _, err := endOf(text)
			wantPhrase(t, text, err, phrase)
		}
	}
}

func TestNoDeadlineIsLostInSilence(t *testing.T) {
	for content, phrase := range map[string]string{
		"teams:\n  a: [{user: ann, untl: 2027-01-01}]":              `2: The key "untl" is unknown. Did you mean "until"?`,
		"ann: {roles: [a], expires: 2027-01-01}":                    `1: The key "expires" is unknown. Did you mean "until"?`,
		"ann: {roles: [a], until:2027-01-01}":                       `1: The key "until:2027-01-01" is unknown`,
		"ann: {roles: [a], until: 2027-01-01, Until: 2028-01-01}":   `1: "Until" repeats "until"`,
		"ann:\n  roles: [a]\n  until:":                              "3: The deadline is empty",
		"ann: {roles: [a], until: [2027-01-01]}":                    "1: After until belongs one date",
		"ann: [a, until: 2027-01-01]":                               "1: The roles are missing",
		"ann: [a]\nuntil: 2027-01-01":                               "2: This deadline belongs to no line",
		"teams:\n  a: [ann]\n  until: 03/04/2027":                   "3: This deadline belongs to no line",
		"teams:\n  a:\n    - ann\n    - until: 2027-01-01":          "4: A member is one user or one team",
		"teams:\n  a: [{user: ann, team: b}]":                       "2: A member is one user or one team",
		"teams:\n  a:\n    - ann: {until: 2027-01-01}":              `3: The key "ann" is unknown`,
		"teams:\n  a: [ann, {team: a, until: 2020-01-01}]":          "2: These teams form a cycle",
		"projects:\n  p: {team:x: {roles: [a], until: 2020-01-01}}": `2: There is no team "x"`,
	} {
		_, err := Parse(content, Options{Now: today})
		wantPhrase(t, content, err, "content:"+phrase)
	}
}

func TestATeamMayBeCalledLikeADeadline(t *testing.T) {
	r := parsed(t, "teams:\n  front-end: ann\n  back-end: 12345", Options{Now: today})
	want(t, "teams", r.Teams, "map[back-end:[12345] front-end:[ann]]")
}

func TestAnUnusedDeadlineColumnIsSaid(t *testing.T) {
	for _, header := range []string{
		"until", "expires", "Expiry Date", "accountExpires", "end_date", "ENDDATE", "End", "Contract End (UTC)", "Valid To", "VALIDUNTIL",
		"Termination date", "Last working day", "Deadline", "Gültig bis",
	} {
		r := parsed(t, "Staff\nuser,role,"+header+"\nann,a,2020-01-01", Options{Now: today})
		want(t, header, r.Users, "map[ann:a]")
		wantPhrase(t, header, r.Warnings, "content:2: A column looks like a deadline")
		wantPhrase(t, header, r.Warnings, fmt.Sprintf("until_column = %q", header))
	}
	r := parsed(t, "user,role,Vendor,Gender,Start date,Unit,Last name,Weekend,End user,Reports to,Terminal\nann,a", Options{Now: today})
	want(t, "other columns", r.Warnings, "[]")
}
