package sandbox

import "strings"

// roleList is the role keys of a user grant or project grant.
type roleList struct {
	keys []string
	// hasNull is set on the read side when a key became SQL's NULL, which ZITADEL fails to read back.
	hasNull bool
}

// publishRoles hands change the keys as the read side parses them. If it cannot, the change is lost.
func (s *store) publishRoles(keys []string, change func(*state, roleList)) {
	if roles, ok := asReadBack(keys); ok {
		s.publish(func(st *state) { change(st, roles) })
	} else {
		s.stall()
	}
}

const arraySpace = " \t\n\r\v\f"

// asReadBack returns what the read side makes of keys. ZITADEL joins them with commas, escapes nothing, and lets
// PostgreSQL parse the result as an array.
func asReadBack(keys []string) (list roleList, ok bool) {
	rest := strings.Join(keys, ",")
	// Braces around everything only make an array of more dimensions.
	for len(rest) > 2 && rest[0] == '{' && rest[len(rest)-1] == '}' {
		rest = rest[1 : len(rest)-1]
	}
	if strings.Trim(rest, arraySpace) == "" {
		return roleList{}, true
	}
	for more := true; more; {
		var element string
		element, rest, more = cutUnescaped(rest)
		if strings.EqualFold(strings.Trim(element, arraySpace), "null") {
			list.hasNull = true
			continue
		}
		key, ok := unescapeElement(element)
		if !ok {
			return roleList{}, false
		}
		list.keys = append(list.keys, key)
	}
	return list, true
}

// cutUnescaped cuts text at the first comma that is neither escaped nor quoted.
func cutUnescaped(text string) (before, after string, found bool) {
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case c == ',' && !quoted:
			return text[:i], text[i+1:], true
		}
	}
	return text, "", false
}

func unescapeElement(element string) (key string, ok bool) {
	element = strings.Trim(element, arraySpace)
	if element == "" {
		return "", false
	}
	forbidden := `"{}`
	if len(element) >= 2 && element[0] == '"' && element[len(element)-1] == '"' {
		element, forbidden = element[1:len(element)-1], `"`
	}
	var out strings.Builder
	escaped := false
	for _, c := range element {
		switch {
		case !escaped && c == '\\':
			escaped = true
		case !escaped && strings.ContainsRune(forbidden, c):
			return "", false
		default:
			out.WriteRune(c)
			escaped = false
		}
	}
	return out.String(), !escaped
}
