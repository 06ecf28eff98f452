package roster

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"terraform-provider-zitadelrbac/internal/access"
)

const teamPrefix = "team:"

// tidy drops the white space around a name, and the invisible characters that come with pasting. It normalizes the
// rest as Terraform will.
func tidy(text string) string {
	return norm.NFC.String(strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\u200B' || r == '\uFEFF'
	}))
}

// fold returns the key under which the spellings of one name meet.
func fold(name string) string { return strings.ToLower(tidy(name)) }

var (
	// formattedNumber matches 2.9E+17, 2,91385E+17, 291,384,756,102,938,000 and 291384756102938000.00.
	formattedNumber = regexp.MustCompile(`^(\d([.,]\d+)?[eE]\+\d+|\d{1,3}([.,' ]\d{3}){4,}([.,]\d+)?|\d{15,}[.,]\d+)$`)
	// protectedID matches the ways in which people keep a spreadsheet from rounding an ID.
	protectedID = regexp.MustCompile(`^(?:'(\d+)|="(\d+)")$`)
)

// name checks what a user, team or project is called. It returns "" after a mistake.
func (d *draft) name(line int, what, text string) string {
	text = tidy(text)
	switch {
	case text == "":
		d.fail(line, "The %s is missing. Fill it in, or remove the entry.", what)
	case utf8.RuneCountInString(text) > access.MaxTextLength:
		d.fail(line, "The %s %.40q... is longer than %d characters.", what, text, access.MaxTextLength)
	case strings.Contains(text, "\n"):
		d.fail(line, "The %s %q spans lines. Give each its own entry.", what, text)
	case !mayBeNumber(text):
		d.warnOfEncoding(line, text)
		return text
	case formattedNumber.MatchString(text):
		d.fail(line, "The %s %s is an ID that a spreadsheet has turned into a number, which loses its last digits. "+
			"Format the column as text and paste the IDs again, or use names.", what, text)
	default:
		return protectedID.ReplaceAllString(text, "$1$2")
	}
	return ""
}

func mayBeNumber(text string) bool { return strings.Trim(text, `0123456789.,'"=eE+ `) == "" }

func (d *draft) warnOfEncoding(line int, text string) {
	if d.guessedEncoding && !isASCII(text) {
		d.warn(line, "The file is not UTF-8, and was read as Windows-1252, which gives %q. If that is wrong, save it as "+
			"UTF-8.", text)
	}
}

func cutTeamPrefix(text string) (name string, found bool) {
	text = tidy(text)
	if len(text) >= len(teamPrefix) && strings.EqualFold(text[:len(teamPrefix)], teamPrefix) {
		return text[len(teamPrefix):], true
	}
	return text, false
}

// subject reads a user, or a team with its prefix.
func (d *draft) subject(line int, text string) (s subject, ok bool) {
	text, isTeam := cutTeamPrefix(text)
	if isTeam {
		name := d.name(line, "team", text)
		return subject{line: line, name: name, isTeam: true}, name != ""
	}
	name := d.name(line, "user", text)
	if name == "" {
		return s, false
	}
	d.namesUsers = true
	return subject{line: line, name: d.firstSpelling(name)}, true
}

func (d *draft) firstSpelling(user string) string {
	folded := strings.ToLower(user)
	if d.spellings[folded] == "" {
		d.spellings[folded] = user
	}
	return d.spellings[folded]
}

// roles splits text at any of separators, and checks the keys.
func (d *draft) roles(line int, text, separators string) (keys []string) {
	for key := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		key = tidy(key)
		if key == "" {
			continue
		}
		if problem := access.CheckRoleKey(key); problem != nil {
			d.fail(line, "%v", problem)
		}
		d.warnOfEncoding(line, key)
		keys = append(keys, key)
	}
	return keys
}
