package audit

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"time"

	"terraform-provider-zitadelrbac/internal/cli/console"
)

var csvColumns = []string{
	"login_name", "user_id", "user_state", "level", "project", "project_id", "org", "org_id", "role", "active", "created_at",
	"changed_at", "managed",
}

func (r *report) writeCSV(w io.Writer) error {
	// Without the mark, Excel takes the file for a local code page.
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	writer := csv.NewWriter(w)
	writer.UseCRLF = true
	_ = writer.Write(csvColumns) // Error tells at the end.
	for _, one := range r.Rows {
		var managed string
		if one.Managed != nil {
			managed = strconv.FormatBool(*one.Managed)
		}
		_ = writer.Write([]string{
			asText(one.LoginName), asText(one.UserID), one.UserState, one.Level, asText(one.Project), asText(one.ProjectID),
			asText(one.Org), asText(one.OrgID), asText(one.Role), strconv.FormatBool(one.Active),
			one.CreatedAt.Format(time.RFC3339), one.ChangedAt.Format(time.RFC3339), managed,
		})
	}
	writer.Flush()
	return writer.Error()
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
