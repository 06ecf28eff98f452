package audit

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"time"

	"terraform-provider-zitadelrbac/internal/cli/console"
)

var (
	csvColumns = []string{
		"login_name", "user_id", "user_state", "level", "project", "project_id", "org", "org_id", "role", "active", "created_at",
		"changed_at", "managed", "granted_by", "granted_at", "granted_by_id", "use",
	}
	changeColumns = []string{
		"at", "by_id", "by", "change", "knock_on", "outside", "login_name", "user_id", "level", "project", "project_id",
		"org", "org_id", "role", "cause", "uncertain",
	}
	projectGrantColumns = []string{"project", "project_id", "org", "org_id", "owner_org_id", "role", "active", "created_at"}
)

func (r *report) writeCSV(w io.Writer) error {
	return writeRecords(w, csvColumns, func(write func(...string)) {
		for _, one := range r.Rows {
			write(asText(one.LoginName), asText(one.UserID), one.UserState, one.Level, asText(one.Project), asText(one.ProjectID),
				asText(one.Org), asText(one.OrgID), asText(one.Role), asFlag(&one.Active), asTime(&one.CreatedAt),
				asTime(&one.ChangedAt), asFlag(one.Managed), asText(one.GrantedBy), asTime(one.GrantedAt),
				asText(one.GrantedByID), string(one.Use))
		}
	})
}

func (r *report) writeChangesCSV(w io.Writer) error {
	return writeRecords(w, changeColumns, func(write func(...string)) {
		for _, c := range r.Changes {
			write(asTime(&c.At), asText(c.ByID), asText(c.By), c.Change, asFlag(&c.KnockOn), asFlag(c.Outside),
				asText(c.LoginName), asText(c.UserID), c.Level, asText(c.Project), asText(c.ProjectID), asText(c.Org),
				asText(c.OrgID), asText(c.Role), string(c.Cause), asFlag(&c.Uncertain))
		}
	})
}

// writeProjectGrantsCSV gives each role a row, as writeCSV does.
func (r *report) writeProjectGrantsCSV(w io.Writer) error {
	return writeRecords(w, projectGrantColumns, func(write func(...string)) {
		for _, g := range r.ProjectGrants {
			roles := g.Roles
			if len(roles) == 0 {
				roles = []string{""}
			}
			for _, role := range roles {
				write(asText(g.Project), asText(g.ProjectID), asText(g.Org), asText(g.OrgID), asText(g.OwnerOrgID),
					asText(role), asFlag(&g.Active), asTime(&g.CreatedAt))
			}
		}
	})
}

func writeRecords(w io.Writer, columns []string, records func(write func(...string))) error {
	// Without the mark, Excel takes the file for a local code page.
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	writer := csv.NewWriter(w)
	writer.UseCRLF = true
	write := func(cells ...string) { _ = writer.Write(cells) } // Error tells at the end.
	write(columns...)
	records(write)
	writer.Flush()
	return writer.Error()
}

func asFlag(flag *bool) string {
	if flag == nil {
		return ""
	}
	return strconv.FormatBool(*flag)
}

func asTime(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.Format(time.RFC3339)
}

var (
	// numberLike holds nothing that could end a string in a formula, or a cell.
	numberLike = regexp.MustCompile(`^[0-9][0-9.:/eE+-]*$`)
	// formulaStart includes the place after a semicolon, where Excel begins a new cell in many countries.
	formulaStart = regexp.MustCompile(`(^|;)([\s"]*[=+\-@＝＋－＠])`)
)

// asText keeps a spreadsheet from rounding an ID, and from running a name.
func asText(text string) string {
	if numberLike.MatchString(text) {
		return `="` + text + `"`
	}
	return formulaStart.ReplaceAllString(console.Printable(text), "$1'$2")
}
