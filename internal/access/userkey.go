package access

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// AdviseOnUserKey says what to write for a key that matched nobody, judging by users, or "".
// An e-mail address is only ever advice, since users can change theirs.
func AdviseOnUserKey(key string, users []User) string {
	trimmed := strings.TrimSpace(key)
	matching := func(matches func(User) bool) string {
		var names []string
		for _, user := range users {
			if matches(user) {
				names = append(names, strconv.Quote(user.LoginName))
			}
		}
		return strings.Join(names[:min(len(names), 5)], " or ")
	}
	isKey := func(text string) bool { return text != "" && strings.EqualFold(text, trimmed) }
	if matching(func(u User) bool { return u.ID == trimmed || slices.ContainsFunc(u.LoginNames, isKey) }) != "" {
		if trimmed == key {
			return "ZITADEL has only just begun to list that user. Try again"
		}
		return fmt.Sprintf("it has white space around it. Write %q", trimmed)
	}
	if names := matching(func(u User) bool { return isKey(u.Email) }); names != "" {
		return "that is an e-mail address, which its user can change. If this is who you mean, write the login name " + names
	}
	if names := matching(func(u User) bool { return isKey(u.Username) }); names != "" {
		return "that is a username. Write the login name " + names
	}
	// A spreadsheet keeps 15 digits of a number.
	const digitsKept = 15
	if len(trimmed) > digitsKept && strings.Trim(trimmed, "0123456789") == "" && strings.Trim(trimmed[digitsKept:], "0") == "" {
		return "it ends in zeros, as an ID does that a spreadsheet has rounded. Write the login name"
	}
	logins := make([]string, len(users))
	for i, user := range users {
		logins[i] = user.LoginName
	}
	if nearest := Nearest(trimmed, logins); nearest != "" {
		return fmt.Sprintf("the nearest login name is %q", nearest)
	}
	return ""
}
