package roster

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// The formats of a roster.
const (
	YAML = "yaml"
	CSV  = "csv"
)

// Options are what the configuration says about a roster. A mistake in them comes as an *access.Problem.
type Options struct {
	// Now decides which deadlines have passed.
	Now time.Time
	// Format is YAML or CSV. If it is empty, the extension decides, and else the text.
	Format string
	// ExternalTeams holds the users of teams that the roster may use without defining them.
	ExternalTeams map[string][]string
	// ProjectLabels are the only labels that the roster may use, unless it is nil.
	ProjectLabels []string
	Columns       Columns
}

// Columns are the headers of a CSV roster. One that is empty has its default, and Until has none.
type Columns struct{ User, Role, Project, Until string }

var formatsByExtension = map[string]string{".yaml": YAML, ".yml": YAML, ".json": YAML, ".csv": CSV, ".tsv": CSV}

func (o Options) formatOf(path, text string) string {
	byExtension := formatsByExtension[strings.ToLower(filepath.Ext(path))]
	switch {
	case o.Format != "":
		return o.Format
	case byExtension != "":
		return byExtension
	case o.Columns != Columns{} || findHeader(text, o.Columns) != nil:
		return CSV
	}
	return YAML
}

func (o Options) check(format string) error {
	if err := o.Columns.check(format); err != nil {
		return err
	}
	if err := checkNames("project_labels", "label", o.ProjectLabels); err != nil {
		return err
	}
	teams := slices.Sorted(maps.Keys(o.ExternalTeams))
	for _, name := range teams {
		if _, prefixed := cutTeamPrefix(name); prefixed {
			return access.Problemf("external_teams", "An external team's name has the prefix team:",
				"Remove it from %q. Only the roster writes it.", name)
		}
		for _, user := range o.ExternalTeams[name] {
			if _, isTeam := cutTeamPrefix(user); isTeam || tidy(user) == "" {
				return access.Problemf("external_teams", "An external team holds something that is no user",
					"Team %q holds %q. List only login names and user IDs, and nest teams in the roster.", name, user)
			}
		}
	}
	return checkNames("external_teams", "team", teams)
}

// checkNames makes sure that a line of the roster can mean only one of names.
func checkNames(argument, what string, names []string) error {
	seen := map[string]string{}
	for _, name := range names {
		if fold(name) == "" {
			return access.Problemf(argument, "A "+what+" has no name", "Fill it in, or remove it from %s.", argument)
		}
		if other, taken := seen[fold(name)]; taken {
			return access.Problemf(argument, "Two "+what+"s have the same name",
				"A roster cannot tell %q from %q, since letter case and the spaces around a name do not count. Rename one.",
				other, name)
		}
		seen[fold(name)] = name
	}
	return nil
}

// addListedProjects comes before the file is read, so that the configuration's spelling of a label is the key.
func (d *draft) addListedProjects() {
	for _, label := range d.ProjectLabels {
		d.projects[fold(label)] = &project{label: label}
	}
}

// addExternalTeams comes after the file is read, so that the file's spelling of a user is the key.
func (d *draft) addExternalTeams() {
	for _, name := range slices.Sorted(maps.Keys(d.ExternalTeams)) {
		if own := d.teams[fold(name)]; own != nil {
			d.fail(own.line, "Team %q is in external_teams too. Rename or remove one of the two.", own.name)
			continue
		}
		t := &team{name: name, line: 1, external: true}
		for _, user := range d.ExternalTeams[name] {
			t.members = append(t.members, subject{line: 1, name: d.firstSpelling(tidy(user))})
		}
		d.teams[fold(name)], d.teamOrder = t, append(d.teamOrder, t)
	}
}
