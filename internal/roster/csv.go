package roster

import (
	"cmp"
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
	// cells are the headers as written, and meanings what each column is used for, or "".
	cells, meanings []string
	// below is the rest of the file.
	below string
}

// findHeader returns the first line that has the columns user and role under some delimiter, or nil.
func findHeader(text string, columns Columns) *header {
	for number := 1; number <= mostTitleLines && text != ""; number++ {
		var line string
		line, text, _ = strings.Cut(text, "\n")
		for _, delimiter := range ",;\t" {
			h := &header{line: number, delimiter: delimiter, below: text}
			for _, cell := range cellsOf(line, delimiter) {
				h.cells, h.meanings = append(h.cells, tidy(cell)), append(h.meanings, columns.meaningOf(cell))
			}
			if slices.Contains(h.meanings, userColumn) && slices.Contains(h.meanings, roleColumn) {
				return h
			}
		}
	}
	return nil
}

func cellsOf(line string, delimiter rune) []string {
	cells, _ := newReader(line, delimiter).Read() // a title need not be CSV
	return cells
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
	h := findHeader(text, d.Columns)
	if h == nil {
		first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
		d.fail(1, "No header has the columns %s and %s, separated by commas, semicolons or tabs. The file begins with "+
			"%.200q. Rename the columns, or give their headers as user_column and role_column.",
			cmp.Or(d.Columns.User, "user"), cmp.Or(d.Columns.Role, "role (or roles)"), first)
		return
	}
	if !d.checkColumns(h) {
		return
	}
	d.warnOfUnusedDeadlines(h)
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
	cell := func(meaning string) string {
		if i := slices.Index(h.meanings, meaning); i >= 0 && i < len(cells) {
			return tidy(cells[i])
		}
		return ""
	}
	user, roles, label, until := cell(userColumn), cell(roleColumn), cell(projectColumn), cell(untilColumn)
	isHeaderAgain := d.Columns.meaningOf(user) == userColumn && d.Columns.meaningOf(roles) == roleColumn
	if user+roles+label+until == "" || isHeaderAgain {
		return
	}
	if len(cells) > len(h.cells) && tidy(strings.Join(cells[len(h.cells):], "")) != "" {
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
	if until != "" {
		holder.end = d.deadline(line, until)
	}
	into := &d.flat
	if slices.Contains(h.meanings, projectColumn) {
		into = d.project(line, d.name(line, "project", label))
	}
	if ok {
		into.entries = append(into.entries, entry{holder, keys})
	}
}
