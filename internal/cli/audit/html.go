package audit

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

// A matrix is cut into tables that fit the width of a sheet, each with only those who hold one of its roles. So the
// page grows with the roles held, and not with users times roles.
const (
	rolesPerTable  = 14
	peoplePerTable = 200
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{"text": console.Printable}).Parse(pageSource))

type page struct {
	*report
	Gaps, SummaryLines []string
	ShownFindings      []finding
	Administrators     []entry
	// Origins are the user grants of which it is known who gave them.
	Origins  []entry
	Matrices []matrix
}

type matrix struct {
	party
	People int
	Tables []matrixTable
	// Unheld are the roles that nobody in the audit holds.
	Unheld []string
}

type matrixTable struct {
	Roles []string
	Lines []matrixLine
}

// matrixLine is one user in one organization.
type matrixLine struct {
	row
	Cells []cell
}

// cell is a role that is held, after Gap that are not.
type cell struct {
	Gap         int
	Class, Mark string
}

func (r *report) writeHTML(w io.Writer) error {
	p := page{
		report: r, Gaps: r.gapLines(), SummaryLines: r.summaryLines(), ShownFindings: r.shownFindings(),
		Administrators: r.entries(true),
	}
	if r.Since != nil {
		p.Origins = slices.DeleteFunc(r.entries(false), func(e entry) bool { return e.GrantedAt == nil })
	}
	rowsOf := map[string][]*row{}
	for i, one := range r.Rows {
		if !one.isAdministrator() {
			rowsOf[one.ProjectID] = append(rowsOf[one.ProjectID], &r.Rows[i])
		}
	}
	for _, project := range r.projects {
		p.Matrices = append(p.Matrices, matrixOf(project, rowsOf[project.ID]))
	}
	slices.SortFunc(p.Matrices, func(a, b matrix) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	return pageTemplate.Execute(w, p)
}

func matrixOf(p *project, rows []*row) matrix {
	var keys, userIDs []string
	for _, one := range rows {
		keys, userIDs = append(keys, one.Role), append(userIDs, one.UserID)
	}
	held := access.Roles(keys...)
	m := matrix{party: p.party, People: len(access.Roles(userIDs...)), Unheld: access.Roles(p.roles...).Minus(held)}
	for roles := range slices.Chunk(held, rolesPerTable) {
		lines := linesOf(roles, rows)
		headings := slices.Clone(roles)
		headings[0] = cmp.Or(headings[0], noRole)
		for part := range slices.Chunk(lines, peoplePerTable) {
			m.Tables = append(m.Tables, matrixTable{headings, part})
		}
	}
	return m
}

// linesOf takes rows in which those of one user in one organization are next to each other.
func linesOf(roles access.RoleSet, rows []*row) (lines []matrixLine) {
	var held [rolesPerTable]*row
	var current *row
	finish := func() {
		line, gap := matrixLine{row: *current}, 0
		for _, one := range held[:len(roles)] {
			if one == nil {
				gap++
				continue
			}
			line.Cells, gap = append(line.Cells, cellOf(one, gap)), 0
		}
		lines, held = append(lines, line), [rolesPerTable]*row{}
	}
	for _, one := range rows {
		column, inTable := slices.BinarySearch(roles, one.Role)
		if !inTable {
			continue
		}
		if current != nil && (current.UserID != one.UserID || current.OrgID != one.OrgID) {
			finish()
		}
		// Of several grants for one user, the one that counts is shown.
		if current = one; held[column] == nil || one.Active {
			held[column] = one
		}
	}
	if current != nil {
		finish()
	}
	return lines
}

func cellOf(one *row, gap int) cell {
	c := cell{Gap: gap, Class: "held", Mark: "●"}
	if !one.Active || one.userIsDisabled() {
		c.Class, c.Mark = "inactive", "○"
	}
	if one.isUnmanaged() {
		c.Class, c.Mark = c.Class+" unmanaged", c.Mark+"U"
	}
	if one.Use == access.Unused {
		c.Class, c.Mark = c.Class+" unused", c.Mark+"×"
	}
	if one.Breach {
		c.Class, c.Mark = c.Class+" breach", c.Mark+"!"
	}
	return c
}

// Disabled returns the user's state if that keeps the user from logging in, or "".
func (l matrixLine) Disabled() string {
	if l.userIsDisabled() {
		return l.UserState
	}
	return ""
}
