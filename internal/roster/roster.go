// Package roster reads who holds which roles from a YAML or CSV file. It knows nothing of ZITADEL.
//
// yaml.go and csv.go turn a file into a draft, which is its entries with their lines. draft.go expands the teams.
package roster

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/textfile"
)

const mostBytes = 32 << 20

// Users maps each user, as first spelled in the file, to roles.
type Users map[string]access.RoleSet

// Roster is what a file says. Users is empty if it has projects, and Projects if it has none.
type Roster struct {
	Users    Users
	Projects map[string]Users
	// Teams holds each team's users, those of its teams included.
	Teams map[string][]string
	// Warnings say how a form that is ambiguous was read.
	Warnings []string
}

// Read reads a roster file. Mistakes in it come as one error of the type Mistakes.
func Read(path string) (*Roster, error) {
	text, err := textfile.ReadFile(path, mostBytes)
	if errors.Is(err, textfile.ErrTooLarge) {
		return nil, Mistakes{path + ": The file is larger than 32 MiB. Check that it is the roster, or split it."}
	}
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}

func parse(path string, text []byte) (*Roster, error) {
	d := newDraft(path)
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	content, readable := d.decode(text)
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case !readable:
	case slices.Contains([]string{".yaml", ".yml", ".json"}, extension):
		d.readYAML(content)
	case extension == ".csv" || extension == ".tsv" || findHeader(content) != nil:
		d.readCSV(content)
	default:
		d.readYAML(content)
	}
	return d.finish()
}

// decode takes what is not UTF-8 for Windows-1252, in which Excel saves CSV in Western languages.
func (d *draft) decode(text []byte) (content string, readable bool) {
	if bytes.IndexByte(text, 0) >= 0 || bytes.HasPrefix(text, []byte("PK\x03\x04")) {
		d.fail(1, "This is not a text file. If it is a workbook, save its sheet as CSV UTF-8.")
		return "", false
	}
	if utf8.Valid(text) {
		return string(text), true
	}
	var utf8Line, otherLine int
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			otherLine = i + 1
		} else if !isASCII(string(line)) {
			utf8Line = i + 1
		}
	}
	if utf8Line > 0 {
		d.fail(otherLine, "This line is not UTF-8, but line %d is. Save the whole file as UTF-8.", utf8Line)
		return "", false
	}
	d.guessedEncoding = true
	decoded, err := charmap.Windows1252.NewDecoder().Bytes(text)
	if err != nil {
		d.fail(otherLine, "%v. Save the file as UTF-8.", err)
	}
	return string(decoded), err == nil
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// Mistakes are all that is wrong with a file, each beginning with the file and the line.
type Mistakes []string

func (m Mistakes) Error() string { return strings.Join(m, "\n") }

// mostMistakes are spelled out. A file with more has a single cause.
const mostMistakes = 200

// notes collects the mistakes and warnings of one file.
type notes struct {
	path     string
	mistakes []note
	unlisted int
	// warnings holds the first of each kind, by its format.
	warnings map[string]note
}

type note struct {
	line int
	text string
}

func (n *notes) fail(line int, format string, args ...any) {
	if len(n.mistakes) >= mostMistakes {
		n.unlisted++
		return
	}
	// An alias can lead to the same line more than once.
	if mistake := (note{line, fmt.Sprintf(format, args...)}); !slices.Contains(n.mistakes, mistake) {
		n.mistakes = append(n.mistakes, mistake)
	}
}

func (n *notes) warn(line int, format string, args ...any) {
	if _, given := n.warnings[format]; !given {
		n.warnings[format] = note{line, fmt.Sprintf(format, args...)}
	}
}

func (n *notes) written(all []note) (lines []string) {
	slices.SortStableFunc(all, func(a, b note) int { return a.line - b.line })
	for _, one := range all {
		lines = append(lines, fmt.Sprintf("%s:%d: %s", n.path, one.line, one.text))
	}
	return lines
}

func (n *notes) err() error {
	mistakes := Mistakes(n.written(n.mistakes))
	if n.unlisted > 0 {
		mistakes = append(mistakes, fmt.Sprintf("%s: And %d more.", n.path, n.unlisted))
	}
	if mistakes == nil {
		return nil
	}
	return mistakes
}
