package roster

import (
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// The meanings that a column can have. The argument that names one's header is its meaning and "_column".
const (
	userColumn    = "user"
	roleColumn    = "role"
	projectColumn = "project"
	untilColumn   = "until"
)

type column struct {
	meaning string
	// chosen is the header that the configuration names, if it does.
	chosen   string
	defaults []string
}

func (c Columns) all() []column {
	return []column{
		{userColumn, c.User, []string{"user"}},
		{roleColumn, c.Role, []string{"role", "roles"}},
		{projectColumn, c.Project, []string{"project"}},
		{untilColumn, c.Until, nil},
	}
}

func (c column) argument() string { return c.meaning + "_column" }

func foldHeader(text string) string { return strings.Join(strings.Fields(fold(text)), " ") }

// meaningOf returns "" for a header that is not used. A chosen header goes before another column's default.
func (c Columns) meaningOf(header string) (meaning string) {
	header = foldHeader(header)
	for _, one := range c.all() {
		if one.chosen != "" && foldHeader(one.chosen) == header {
			return one.meaning
		}
		if one.chosen == "" && slices.Contains(one.defaults, header) {
			meaning = one.meaning
		}
	}
	return meaning
}

func (c Columns) check(format string) error {
	for _, one := range c.all() {
		switch {
		case one.chosen == "":
		case format != CSV:
			return access.Problemf(one.argument(), "A YAML roster has no columns",
				`Remove %s, or set format = "csv" if the roster is CSV.`, one.argument())
		case foldHeader(one.chosen) == "":
			return access.Problemf(one.argument(), "A column has no name", "Give %s a header, or leave it out.", one.argument())
		case c.meaningOf(one.chosen) != one.meaning:
			return access.Problemf(one.argument(), "Two arguments name the same column",
				"%q is the %s_column too. Give each its own column.", one.chosen, c.meaningOf(one.chosen))
		}
	}
	return nil
}

// checkColumns reports whether the rows under a header can be read.
func (d *draft) checkColumns(h *header) bool {
	usable := true
	for _, one := range d.Columns.all() {
		switch i := slices.Index(h.meanings, one.meaning); {
		case i < 0 && one.chosen != "":
			usable = false
			d.fail(h.line, "The header has no column %q. %sIt has: %s. Correct %s, or the header.",
				one.chosen, access.DidYouMean(one.chosen, h.cells), access.Abridge(h.cells, mostNamesListed), one.argument())
		case i >= 0 && slices.Contains(h.meanings[i+1:], one.meaning):
			usable = false
			d.fail(h.line, "Two columns could be the %s. Rename or remove one.", one.meaning)
		}
	}
	return usable
}

func (d *draft) warnOfUnusedDeadlines(h *header) {
	var unused []string
	for i, cell := range h.cells {
		if h.meanings[i] == "" && namesDeadline(cell) {
			unused = append(unused, cell)
		}
	}
	if unused != nil {
		d.warn(h.line, "A column looks like a deadline but is not used, so it ends nobody's access: %s. To use it, set "+
			"until_column = %q. If it is no deadline, rename or remove it.", access.Abridge(unused, mostNamesListed), unused[0])
	}
}
