package roster

import (
	"errors"
	"slices"
	"time"

	"go.yaml.in/yaml/v3"

	"terraform-provider-zitadelrbac/internal/access"
)

const (
	memberForm = "{ user: NAME, until: DATE } or { team: NAME, until: DATE }"
	entryForm  = "{ roles: [ROLES], until: DATE }"
)

// fields reads the long form of a member or an entry. It refuses any other key, which may be a misspelt deadline.
func (d *draft) fields(node *yaml.Node, form string, keys ...string) (fields map[string]pair, ok bool) {
	fields, ok = map[string]pair{}, true
	for _, p := range d.pairs(node, form) {
		key := fieldName(p.key)
		switch first, repeated := fields[key]; {
		case !slices.Contains(keys, key):
			ok = false
			meant := p.key
			if namesDeadline(p.key) {
				meant = "until"
			}
			d.fail(p.line, "The key %q is unknown. %sHere belongs %s.", p.key, access.DidYouMean(meant, keys), form)
		case repeated:
			ok = false
			d.fail(p.line, "%q repeats %q of line %d. Keep one of them.", p.key, first.key, first.line)
		default:
			fields[key] = p
		}
	}
	return fields, ok
}

func fieldName(key string) string {
	if fold(key) == "role" {
		return "roles"
	}
	return fold(key)
}

// until reads the deadline among fields, if there is one.
func (d *draft) until(fields map[string]pair) *time.Time {
	switch p, given := fields["until"]; {
	case !given:
	case p.value.Kind != yaml.ScalarNode:
		d.fail(p.line, "After until belongs one date, such as 2027-03-31.")
	case tidy(p.value.Value) == "":
		// A template whose value is missing leaves this, whereas null is written on purpose.
		d.fail(p.line, "The deadline is empty. Write a date such as 2027-03-31, or remove until for access without an end.")
	case !isNull(p.value):
		return d.deadline(p.line, p.value.Value)
	}
	return nil
}

// isStrayDeadline reports a deadline that stands beside its line, where it would pass for a team or a user.
func (d *draft) isStrayDeadline(p pair, form string) bool {
	if p.value.Kind != yaml.ScalarNode || !namesDeadline(p.key) {
		return false
	}
	// A team called front-end may hold one name or ID.
	if _, _, err := endOf(p.value.Value); errors.Is(err, errNoDate) || errors.Is(err, errSerial) {
		return false
	}
	d.fail(p.line, "This deadline belongs to no line. Put it inside the one that is to end: %s.", form)
	return true
}

func (d *draft) readMembers(list *yaml.Node, into *team) {
	d.eachItem(list, func(line int, item *yaml.Node) {
		if member, ok := d.member(line, item); ok {
			into.members = append(into.members, member)
		}
	})
}

func (d *draft) member(line int, item *yaml.Node) (member subject, ok bool) {
	if item.Kind != yaml.MappingNode {
		text, isText := d.text(line, item)
		if !isText {
			return member, false
		}
		return d.subject(line, text)
	}
	fields, ok := d.fields(item, memberForm, "user", "team", "until")
	user, isUser := fields["user"]
	inner, isTeam := fields["team"]
	switch {
	case !ok:
		return member, false
	case isUser == isTeam, isUser && (user.value.Kind != yaml.ScalarNode || isNull(user.value)):
		d.fail(line, "A member is one user or one team. Write %s.", memberForm)
		return member, false
	case isTeam:
		member, ok = d.subject(line, teamPrefix+inner.value.Value)
	default:
		member, ok = d.subject(line, user.value.Value)
	}
	member.end = d.until(fields)
	return member, ok
}

func (d *draft) readEntries(pairs []pair, into *project) {
	for _, p := range pairs {
		if d.isStrayDeadline(p, entryForm) {
			continue
		}
		holder, ok := d.subject(p.line, p.key)
		if isNull(p.value) {
			d.fail(p.line, "%q has no roles. List some, write [] for a grant without roles, or remove the line.", p.key)
			continue
		}
		if entries := d.entriesOf(holder, p.value); ok {
			into.entries = append(into.entries, entries...)
		}
	}
}

// entriesOf reads roles, a long form, or a list of both. A key cannot be repeated, so that list is how a user's
// roles get different deadlines.
func (d *draft) entriesOf(holder subject, value *yaml.Node) (entries []entry) {
	lasting := entry{subject: holder}
	d.eachItem(value, func(line int, item *yaml.Node) {
		if _, isText := textOf(item); isText || item.Kind != yaml.MappingNode {
			lasting.roles = append(lasting.roles, d.rolesIn(line, item)...)
			return
		}
		e := d.longEntry(holder, line, item)
		if item != value {
			e.line = line
		}
		entries = append(entries, e)
	})
	// Without this condition, a grant without roles would outlast the deadlines.
	if len(lasting.roles) > 0 || len(entries) == 0 {
		entries = append(entries, lasting)
	}
	return entries
}

func (d *draft) longEntry(holder subject, line int, node *yaml.Node) entry {
	e := entry{subject: holder}
	fields, ok := d.fields(node, entryForm, "roles", "until")
	e.end = d.until(fields)
	switch roles, given := fields["roles"]; {
	case given && !isNull(roles.value):
		d.eachItem(roles.value, func(line int, item *yaml.Node) { e.roles = append(e.roles, d.rolesIn(line, item)...) })
	case ok:
		d.fail(line, "The roles are missing. Write %s.", entryForm)
	}
	return e
}

func (d *draft) rolesIn(line int, item *yaml.Node) []string {
	text, _ := d.text(line, item)
	return d.roles(line, text, ",")
}

// isLongEntry tells an entry of a roster without projects from a section, even from one that is misspelt.
func (d *draft) isLongEntry(p pair) bool {
	if p.value.Kind != yaml.MappingNode || slices.Contains(sections, fold(p.key)) {
		return false
	}
	return slices.ContainsFunc(d.pairs(p.value, entryForm), func(field pair) bool {
		return fieldName(field.key) == "roles" || fieldName(field.key) == "until"
	})
}
