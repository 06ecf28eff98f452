package access

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// CheckRoleKey refuses keys that ZITADEL cannot hold or would turn into other keys.
// The server puts a grant's keys into a PostgreSQL array without escaping them.
func CheckRoleKey(key string) *Problem {
	var why string
	switch length := utf8.RuneCountInString(key); {
	case length == 0 || length > MaxTextLength:
		return Problemf("", "Role key has the wrong length", "A key holds 1 to %d characters; this one has %d.",
			MaxTextLength, length)
	case strings.Contains(key, ","):
		why = `ZITADEL splits an assigned key at each comma, so that assigning "viewer,admin" makes an admin`
	case strings.ContainsAny(key, `"{}`):
		why = "a grant whose key holds a double quote or a brace never appears, and stalls every read of user grants " +
			"on the instance"
	case strings.Contains(key, `\`):
		why = "ZITADEL drops backslashes from an assigned key, so that the user gets another role"
	case strings.TrimSpace(key) != key:
		why = "ZITADEL drops white space around an assigned key, so that the user gets another role"
	case strings.EqualFold(key, "null"):
		why = "ZITADEL stores it as a missing value, after which every list that holds the grant fails"
	case strings.Contains(key, "\x00"):
		why = "PostgreSQL cannot store the NUL character"
	default:
		return nil
	}
	return Problemf("", fmt.Sprintf("Role key %q is unsafe", key),
		`It can be neither created, assigned nor delegated: %s. Choose a key without , " \ { } or outer white space, `+
			`other than "null".`, why)
}

// CheckRoleKeys returns the first unsafe key's problem, attributed to argument.
func CheckRoleKeys(argument string, keys ...string) error {
	for _, key := range keys {
		if problem := CheckRoleKey(key); problem != nil {
			problem.Argument = argument
			return problem
		}
	}
	return nil
}
