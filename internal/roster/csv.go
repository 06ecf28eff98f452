package roster

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// mostTitleLines may stand above the header.
const mostTitleLines = 100

// header is the row that names the columns.
type header struct {
	line      int
	delimiter rune
	// columns are in lower case, with "role" for "roles".
	columns []string
	// below is the rest of the file.
	below string
}

// findHeader returns the first line that has the columns user and role under some delimiter, or nil.
func findHeader(text string) *header {
	for number := 1; number <= mostTitleLines && text != ""; number++ {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		for _, delimiter := range ",;\t" {
			columns := columnsOf(cellsOf(line, delimiter))
			if slices.Contains(columns, "user") && slices.Contains(columns, "role") {
				return &header{number, delimiter, columns, text}
			}
		}
	}
	return nil
}

func cellsOf(line string, delimiter rune) []string {
	cells, _ := newReader(line, delimiter).Read() // a title need not be CSV
	return cells
}

func columnsOf(cells []string) []string {
	columns := make([]string, len(cells))
	for i, cell := range cells {
		columns[i] = strings.ToLower(tidy(cell))
		if columns[i] == "roles" {
			columns[i] = "role"
		}
	}
	return columns
}

var (
	spaceBeforeQuote = regexp.MustCompile(`(?m)(^|[,;\t]) +"`)
	spaceAfterQuote  = regexp.MustCompile(`(?m)" +($|[,;\t])`)
	bareFormulaID    = regexp.MustCompile(`(?m)(^|[,;\t]) *="(\d+)"`)
)

// newReader is strict about quotes, since a lenient reader takes all after an unclosed one for a single cell.
func newReader(text string, delimiter rune) *csv.Reader {
	if strings.Contains(text, `"`) {
		text = bareFormulaID.ReplaceAllString(text, "$1$2")
		text = spaceAfterQuote.ReplaceAllString(spaceBeforeQuote.ReplaceAllString(text, `$1"`), `"$1`)
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = delimiter, -1
	return reader
}

func (d *draft) readCSV(text string) {
	if strings.Trim(text, " \n\t,;") == "" {
		return
	}
	h := findHeader(text)
	if h == nil {
		first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
		d.fail(1, "No header has the columns user and role (or roles), separated by commas, semicolons or tabs. "+
			"The file begins with %.80q. Add or rename the columns.", first)
		return
	}
	for _, name := range []string{"user", "role", "project"} {
		if i := slices.Index(h.columns, name); i >= 0 && slices.Contains(h.columns[i+1:], name) {
			d.fail(h.line, "Two columns could be the %s. Rename or remove one.", name)
			return
		}
	}
	reader := newReader(h.below, h.delimiter)
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return
		}
		if malformed, is := errors.AsType[*csv.ParseError](err); is {
			d.fail(h.line+malformed.StartLine, "A quote is out of place, or is never closed. Put a cell that holds one in "+
				"quotes, and double it.")
			continue
		}
		line, _ := reader.FieldPos(0)
		d.readRow(h, h.line+line, cells)
	}
}

func (d *draft) readRow(h *header, line int, cells []string) {
	cell := func(column string) string {
		if i := slices.Index(h.columns, column); i >= 0 && i < len(cells) {
			return tidy(cells[i])
		}
		return ""
	}
	user, roles, label := cell("user"), cell("role"), cell("project")
	isHeaderAgain := slices.Equal(columnsOf([]string{user, roles}), []string{"user", "role"})
	if user+roles+label == "" || isHeaderAgain {
		return
	}
	if len(cells) > len(h.columns) && tidy(strings.Join(cells[len(h.columns):], "")) != "" {
		d.fail(line, "The row has more cells than the header, so it is ambiguous. If they are roles, put them into one "+
			"cell, in quotes.")
		return
	}
	if strings.Contains(roles, "|") {
		d.warn(line, "%q was read as several roles. A key that holds | needs a YAML roster.", roles)
	}
	holder, ok := d.subject(line, user)
	keys := d.roles(line, roles, ",;|\n")
	if ok && len(keys) == 0 {
		d.fail(line, "%q has no role. Fill one in, or remove the row.", user)
	}
	into := &d.flat
	if slices.Contains(h.columns, "project") {
		into = d.project(line, d.name(line, "project", label))
	}
	if ok {
		into.entries = append(into.entries, entry{holder, keys})
	}
}
