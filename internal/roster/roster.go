// Package roster reads who holds which roles from a YAML or CSV file. It knows nothing of ZITADEL.
//
// yaml.go and csv.go turn a file into a draft, which is its entries with their lines. draft.go expands the teams,
// and leaves out the lines that have ended. The package has no clock: the caller says what time it is.
package roster

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/textfile"
)

const mostBytes = 32 << 20

// Users maps each user, as first spelled in the file, to roles.
type Users map[string]access.RoleSet

// Roster is what a file says at one time. Users is empty if it has projects, and Projects if it has none.
type Roster struct {
	Users    Users
	Projects map[string]Users
	// Teams holds each team's users, those of its teams included.
	Teams map[string][]string
	// Expired holds the lines that have ended, in the order of the file.
	Expired []Expired
	// NextExpiry is when the next line ends, or zero if none will.
	NextExpiry time.Time
	// Warnings say how a form that is ambiguous was read.
	Warnings []string
}

// Read reads a roster file. Mistakes in it come as one error of the type Mistakes.
func Read(path string, options Options) (*Roster, error) {
	text, err := textfile.ReadFile(path, mostBytes)
	if err != nil {
		return nil, explainSize(path, err)
	}
	return parse(path, text, options)
}

// Parse is Read for a roster's text. Its messages have "content" in place of a file's name.
func Parse(content string, options Options) (*Roster, error) {
	const name = "content"
	text, err := textfile.Read(strings.NewReader(content), mostBytes)
	if err != nil {
		return nil, explainSize(name, err)
	}
	return parse(name, text, options)
}

func explainSize(path string, err error) error {
	if errors.Is(err, textfile.ErrTooLarge) {
		return Mistakes{path + ": The file is larger than 32 MiB. Check that it is the roster, or split it."}
	}
	return err
}

func parse(path string, text []byte, options Options) (*Roster, error) {
	d := newDraft(path, options)
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	content, readable := d.decode(text)
	if !readable {
		return nil, d.err()
	}
	format := options.formatOf(path, content)
	if err := options.check(format); err != nil {
		return nil, err
	}
	d.addListedProjects()
	if format == CSV {
		d.readCSV(content)
	} else {
		d.readYAML(content)
	}
	d.addExternalTeams()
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
