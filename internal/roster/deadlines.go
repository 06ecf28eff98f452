package roster

import (
	"regexp"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// Expired is a line whose deadline has passed: a team's member, or an entry with roles.
type Expired struct {
	// User is a user, or a team with its prefix.
	User string
	// MemberOf is the team, for a member. Project is the label, for an entry of a project.
	MemberOf, Project string
	Roles             access.RoleSet
	// Until is the first moment at which the line no longer counted.
	Until time.Time
	Line  int
}

// deadline reads when a line ends. It returns nil if the line never does, and after a mistake.
func (d *draft) deadline(line int, text string) *time.Time {
	text = tidy(text)
	end, droppedMidnight, err := endOf(text)
	if err != nil {
		d.fail(line, "The deadline %.60q %v.", text, err)
		return nil
	}
	if droppedMidnight {
		d.warn(line, "The deadline %q has no time zone, and was read as a date: through that day, in UTC. If it is to "+
			"end as that day begins, add Z or an offset.", text)
	}
	// HR systems write 9999-12-31 for "no end", and RFC 3339 cannot spell the day after.
	if end.Year() > 9999 {
		return nil
	}
	return &end
}

// lasts reports whether a line still counts, and notes its deadline. where says what the line belongs to.
func (d *draft) lasts(s subject, where Expired) bool {
	if s.end == nil {
		return true
	}
	if d.Now.Before(*s.end) {
		if d.nextExpiry.IsZero() || s.end.Before(d.nextExpiry) {
			d.nextExpiry = *s.end
		}
		return true
	}
	where.User, where.Until, where.Line = s.name, *s.end, s.line
	if s.isTeam {
		where.User = teamPrefix + s.name
	}
	where.Roles = access.Roles(where.Roles...)
	d.expired = append(d.expired, where)
	return false
}

var (
	camelCase  = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	notLetters = regexp.MustCompile(`\PL+`)
	// deadlineWords match a name's words, in lower case and with one space between them.
	deadlineWords = regexp.MustCompile(strings.Join([]string{
		`\b(until|expir|deadline|terminat(ion|ed|es)|offboard|ablauf)`,
		`\b(ends|valid ?(to|until|till|thru|through)|last ?(working )?day)\b`,
		`\b(end|exit|leave|leaving|exp|term|to) ?(date|time)\b`,
		`\bend (of|on|at)\b`,
		// These count only at the end, unlike in "End user".
		`\b(till?|end|ending|ende|bis|leaving|(date|effective|active|access) ?to)$`,
	}, "|"))
)

// namesDeadline reports whether a header or a key is what people call a deadline.
func namesDeadline(name string) bool {
	name, _, _ = strings.Cut(name, "(") // a remark, such as the zone
	words := notLetters.ReplaceAllString(camelCase.ReplaceAllString(name, "$1 $2"), " ")
	return deadlineWords.MatchString(strings.ToLower(strings.TrimSpace(words)))
}
