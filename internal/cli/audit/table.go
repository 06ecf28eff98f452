package audit

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

// mostFindingsShown of each kind are printed for people.
const mostFindingsShown = 50

// mostLinesAligned bounds the changes that wait in memory for the widths of their columns.
const mostLinesAligned = 5000

// shownFindings abridges each kind.
func (r *report) shownFindings() (shown []finding) {
	counts := map[string]int{}
	for i, f := range r.Findings {
		counts[f.Kind]++
		isLast := i == len(r.Findings)-1 || r.Findings[i+1].Kind != f.Kind
		if counts[f.Kind] <= mostFindingsShown {
			shown = append(shown, f)
		} else if isLast {
			f.Message = fmt.Sprintf("And %d more of the kind %s, which -format json lists.",
				counts[f.Kind]-mostFindingsShown, f.Kind)
			shown = append(shown, f)
		}
	}
	return shown
}

// entry is the rows of one user in one place that have the same remarks and origin.
type entry struct {
	row
	Roles []string
}

func (r *report) entries(ofAdministrators bool) (entries []entry) {
	type key struct {
		seat             access.Seat
		remarks, granted string
	}
	at := map[key]int{}
	for _, one := range r.Rows {
		if one.isAdministrator() != ofAdministrators {
			continue
		}
		k := key{access.Seat{Scope: one.scope, UserID: one.UserID}, one.Remarks(), one.Granted()}
		if _, seen := at[k]; !seen {
			at[k], entries = len(entries), append(entries, entry{row: one})
		}
		entries[at[k]].Roles = append(entries[at[k]].Roles, cmp.Or(one.Role, noRole))
	}
	return entries
}

const noRole = "(no role)"

// Remarks says what stands out about the row.
func (r row) Remarks() string {
	var remarks []string
	add := func(applies bool, remark string) {
		if applies {
			remarks = append(remarks, remark)
		}
	}
	add(r.Breach, "BREACH")
	add(r.isUnmanaged(), "unmanaged")
	add(!r.Active, "grant inactive")
	add(r.userIsDisabled(), "user "+r.UserState)
	add(r.Use == access.Unused, "unused")
	return strings.Join(remarks, ", ")
}

// Granted says who gave the role and when, if that is known.
func (r row) Granted() string {
	if r.GrantedAt == nil {
		return ""
	}
	return r.GrantedAt.Format(time.DateOnly) + " by " + r.GrantedBy
}

// WhyUseIsUnknown is empty if it is known, or was not asked.
func (r row) WhyUseIsUnknown() string { return reasons[r.Use] }

var reasons = map[access.Use]string{
	access.UseOfNewGrant:      "the grant is younger than the period",
	access.UseBeyondLog:       "the log does not go back far enough",
	access.UseOfPersonalToken: "the user may have used a personal access token, which leaves no event",
	access.UseThroughSAML:     "the project has a SAML application, whose log-ins leave no token",
}

// GrantsOfUnknownUse returns one row of each.
func (r *report) GrantsOfUnknownUse() []row {
	rows := slices.DeleteFunc(slices.Clone(r.Rows), func(one row) bool { return one.WhyUseIsUnknown() == "" })
	return slices.CompactFunc(rows, func(a, b row) bool { return a.grantID == b.grantID })
}

// Place names the project and the organization, as far as the row has them.
func (r row) Place() string {
	parts := slices.DeleteFunc([]string{cmp.Or(r.Project, r.ProjectID), cmp.Or(r.Org, r.OrgID)},
		func(part string) bool { return part == "" })
	return strings.Join(parts, " in ")
}

func (r *report) writeTable(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	line := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = console.Printable(cell)
		}
		_, _ = fmt.Fprintln(table, strings.Join(cells, "\t")) // Flush tells at the end.
	}
	for _, text := range r.gapLines() {
		line(text)
	}
	line("Audit of " + r.Scope.String() + " at " + r.Instance)
	for _, text := range slices.Concat(r.summaryLines(), r.Notes) {
		line(text)
	}
	section := func(lines int, headings ...string) {
		if lines > 0 {
			line()
			line(headings...)
		}
	}
	section(len(r.Breaches), "BREACHES")
	for _, b := range r.Breaches {
		line(b.Message)
	}
	section(len(r.Findings), "FINDINGS")
	for _, f := range r.shownFindings() {
		line(f.Severity, f.Message)
	}
	// Only an audit with -since has the last column.
	withOrigin := func(cells ...string) []string {
		if r.Since == nil {
			return cells[:len(cells)-1]
		}
		return cells
	}
	section(r.Summary.AdministratorRoles, withOrigin("ADMINISTRATOR", "LEVEL", "OF", "ROLES", "REMARKS", "GRANTED")...)
	for _, e := range r.entries(true) {
		line(withOrigin(e.LoginName, e.Level, e.Place(), strings.Join(e.Roles, ", "), e.Remarks(), e.Granted())...)
	}
	section(r.Summary.UserGrantRoles, withOrigin("USER", "PROJECT", "ORGANIZATION", "ROLES", "REMARKS", "GRANTED")...)
	for _, e := range r.entries(false) {
		line(withOrigin(e.LoginName, e.Project, e.Org, strings.Join(e.Roles, ", "), e.Remarks(), e.Granted())...)
	}
	section(len(r.ProjectGrants), "GRANTED PROJECT", "TO ORGANIZATION", "ROLES", "REMARKS")
	for _, g := range r.ProjectGrants {
		line(g.Project, g.Org, g.RolesInWords(), g.Remarks())
	}
	unknown := r.GrantsOfUnknownUse()
	section(len(unknown), "USE NOT KNOWN", "OF", "BECAUSE")
	for _, one := range unknown {
		line(one.LoginName, one.Place(), one.WhyUseIsUnknown())
	}
	section(len(r.Changes), "CHANGED (UTC)", "BY", "USER", "CHANGE", "ROLES", "LEVEL", "OF", "REMARKS")
	written := 0
	for l := range r.ChangeLines() {
		line(l.When, l.By, l.User, l.Change, l.Roles, l.Level, l.Place, l.Remarks)
		if written++; written%mostLinesAligned == 0 {
			if err := table.Flush(); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}
