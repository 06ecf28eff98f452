package roster

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"terraform-provider-zitadelrbac/internal/access"
)

// mostSteps bounds the work on aliases and nested teams, with which a small file can stand for billions of entries.
const mostSteps = 5_000_000

const mostNamesListed = 30

// draft is a file's entries, before teams are expanded.
type draft struct {
	notes
	Options
	guessedEncoding bool
	steps           int
	// namesUsers is set once the file names a user, even on a line that has ended, or uses an external team.
	namesUsers bool

	// spellings maps names in lower case to how the file first writes them. teams and projects have such keys too.
	spellings map[string]string
	teams     map[string]*team
	teamOrder []*team
	projects  map[string]*project
	flat      project
	// labelsByLetters holds the projects' labels under their letters and digits alone.
	labelsByLetters map[string]string

	expired    []Expired
	nextExpiry time.Time
}

// subject is a user or a team, where an entry or a team names it.
type subject struct {
	line   int
	name   string
	isTeam bool
	// end is when the line stops counting, or nil.
	end *time.Time
}

type team struct {
	name     string
	line     int
	members  []subject
	external bool

	// users is nil until the team is expanded.
	users     []string
	expanding bool
}

type project struct {
	label   string
	entries []entry
}

type entry struct {
	subject
	roles []string
}

func newDraft(path string, options Options) *draft {
	return &draft{
		notes:     notes{path: path, warnings: map[string]note{}},
		Options:   options,
		spellings: map[string]string{}, teams: map[string]*team{}, projects: map[string]*project{},
		labelsByLetters: map[string]string{},
	}
}

// spend reports whether so much more work is allowed.
func (d *draft) spend(line, steps int) bool {
	if d.steps <= mostSteps && d.steps+steps > mostSteps {
		d.fail(line, "By here, aliases or nested teams make the roster stand for millions of entries. Simplify or split it.")
	}
	d.steps += steps
	return d.steps <= mostSteps
}

func (d *draft) project(line int, label string) *project {
	folded := strings.ToLower(label)
	if d.projects[folded] == nil && d.ProjectLabels != nil {
		if label != "" {
			d.fail(line, "Project %q is not in project_labels. %sCorrect it, or add it to those: %s.",
				label, d.nearestLabel(label), access.Abridge(d.ProjectLabels, mostNamesListed))
		}
		return &project{label: label}
	}
	if d.projects[folded] == nil {
		d.projects[folded] = &project{label: label}
		d.warnOfLookalike(line, label)
	}
	if first := d.projects[folded].label; tidy(first) != label {
		d.warn(line, "Project %q was taken for %q, from which it differs only in letter case.", label, first)
	}
	return d.projects[folded]
}

// warnOfLookalike points out a likely slip: entries under a label that the configuration does not use give nothing.
func (d *draft) warnOfLookalike(line int, label string) {
	letters := strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(label))
	if other, taken := d.labelsByLetters[letters]; taken {
		d.warn(line, "Project %q looks like %q, but counts as another. If they are one, spell them alike.", label, other)
	}
	d.labelsByLetters[letters] = label
}

func (d *draft) finish() (*Roster, error) {
	r := &Roster{Projects: map[string]Users{}, Teams: map[string][]string{}}
	for _, t := range d.teamOrder {
		r.Teams[t.name] = d.expand(t, nil)
	}
	r.Users = d.usersOf(&d.flat)
	for _, label := range slices.Sorted(maps.Keys(d.projects)) {
		r.Projects[d.projects[label].label] = d.usersOf(d.projects[label])
	}
	if len(d.ProjectLabels) > 0 && len(d.flat.entries) > 0 {
		d.fail(d.flat.entries[0].line, "This entry names no project, so every project in project_labels would be empty. "+
			"Put the entries under projects in YAML, set project_column for CSV, or remove project_labels.")
	}
	if !d.namesUsers && len(d.mistakes) == 0 {
		d.fail(1, "The roster is empty: it names no user. That would take everyone's access away, so check that the "+
			"file is complete.")
	}
	if err := d.err(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(d.expired, func(a, b Expired) int { return a.Line - b.Line })
	r.Expired, r.NextExpiry = d.expired, d.nextExpiry
	r.Warnings = d.written(slices.SortedFunc(maps.Values(d.warnings), func(a, b note) int {
		return cmp.Compare(a.text, b.text)
	}))
	return r, nil
}

func (d *draft) usersOf(p *project) Users {
	users := Users{}
	for _, e := range p.entries {
		names := d.usersIn(e.subject, nil)
		if !d.spend(e.line, len(names)*max(len(e.roles), 1)) {
			break
		}
		if !d.lasts(e.subject, Expired{Project: p.label, Roles: e.roles}) {
			continue
		}
		for _, name := range names {
			users[name] = append(users[name], e.roles...)
		}
	}
	for name, roles := range users {
		users[name] = access.Roles(roles...)
	}
	return users
}

// usersIn takes the teams that are being expanded, the outermost first.
func (d *draft) usersIn(s subject, within []*team) []string {
	if !s.isTeam {
		return []string{s.name}
	}
	switch t := d.teams[strings.ToLower(s.name)]; {
	case t == nil:
		d.fail(s.line, "There is no team %q. %sTeams are defined under teams, in a YAML roster, or in external_teams.",
			s.name, d.nearestTeam(s.name))
	case t.expanding:
		var cycle []string
		for _, outer := range within[slices.Index(within, t):] {
			cycle = append(cycle, outer.name)
		}
		d.spend(s.line, len(within))
		d.fail(s.line, "These teams form a cycle, each containing the next: %s, %s. Remove one of those members.",
			access.Abridge(cycle, 20), t.name)
	default:
		d.namesUsers = d.namesUsers || t.external
		return d.expand(t, within)
	}
	return nil
}

func (d *draft) expand(t *team, within []*team) []string {
	const mostNesting = 1000
	if len(within) > mostNesting {
		d.spend(t.line, mostSteps)
	}
	if t.users != nil || d.steps > mostSteps {
		return t.users
	}
	t.expanding, within = true, append(within, t)
	var users []string
	for _, member := range t.members {
		names := d.usersIn(member, within)
		if !d.spend(member.line, len(names)) {
			break
		}
		if d.lasts(member, Expired{MemberOf: t.name}) {
			users = append(users, names...)
		}
	}
	t.users, t.expanding = access.Roles(users...), false
	return t.users
}

func (d *draft) nearestTeam(name string) string {
	if !d.worthSuggesting(len(d.teamOrder)) {
		return ""
	}
	names := make([]string, len(d.teamOrder))
	for i, t := range d.teamOrder {
		names[i] = t.name
	}
	return access.DidYouMean(name, names)
}

func (d *draft) nearestLabel(label string) string {
	if !d.worthSuggesting(len(d.ProjectLabels)) {
		return ""
	}
	return access.DidYouMean(label, d.ProjectLabels)
}

func (d *draft) worthSuggesting(candidates int) bool {
	const mostCompared = 5000
	return len(d.mistakes) < mostMistakes && candidates <= mostCompared
}
