package ledger

import (
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
)

func project(id string) []Object {
	return []Object{{Key: ProjectKey(id), ProjectID: id}, {Key: ProjectsOf("owner").One("portal"), ProjectID: id}}
}

func delegation(roles ...string) []Object { return one(ProjectGrantsOf("p").One("org"), roles...) }
func grant(user string, roles ...string) []Object {
	return one(UserGrantsOf("p", "org").One(user), roles...)
}
func member(user string) []Object {
	return one(MembersOf(access.ProjectGrantScope("p", "org")).One(user), "a")
}
func setOf(entry []Object) []Object { return append(one(entry[0].All(), entry[0].Roles...), entry...) }

// recreates is a resource whose object was deleted in the console.
func recreates(objects []Object) plan {
	gone := func(l *Ledger, _ Resource) []Conflict {
		l.NoteGone(objects[0].Key)
		return nil
	}
	return plan{gone, record(nil, objects)}
}

func TestConflictsAreFoundInEveryOrder(t *testing.T) {
	protected, renamed := project("p"), project("p")
	protected[0].Protected = true
	renamed[1].Name = "old portal"
	emptySet := []Object{{Key: UserGrantsOf("p", "org").All(), Empty: true}}
	const ifInUse = "if in use"
	for name, c := range map[string]struct {
		plans []plan
		// want is part of a conflict's text, or "" for none.
		want string
	}{
		"single in a set":       {[]plan{keeps(role("a")), creates(roleSet("b"))}, "A single and an exclusive"},
		"single in another set": {[]plan{creates(one(RolesOf("q").One("a"))), keeps(roleSet("a"))}, ""},
		"two new sets":          {[]plan{creates(roleSet("a")), creates(roleSet("b"))}, "Two exclusive"},
		"an old and a new set":  {[]plan{keeps(roleSet("a")), creates(roleSet("a"))}, "Two exclusive"},
		"sets of new projects":  {[]plan{creates(one(RolesOf("").All())), creates(one(RolesOf("").All()))}, ""},
		"two for one grant":     {[]plan{keeps(grant("u")), creates(grant("u"))}, "Merge them"},
		"two imports":           {[]plan{keeps(member("u")), keeps(member("u"))}, "Merge them"},
		"two unknown users":     {[]plan{creates(grant("")), creates(grant(""))}, ""},
		"one of two goes":       {[]plan{keeps(grant("u")), deletes(grant("u"))}, "another resource keeps"},

		"replaced set":    {[]plan{replaces(roleSet("a"), roleSet("a")), keeps(grant("u", "a"))}, ""},
		"replaced role":   {[]plan{replaces(role("a"), role("a")), keeps(grant("u", "a"))}, ""},
		"tainted parent":  {[]plan{tainted(delegation("a")), keeps(grant("u", "a"))}, ""},
		"swapped grants":  {[]plan{replaces(grant("u"), grant("v")), replaces(grant("v"), grant("u"))}, ""},
		"swapped members": {[]plan{replaces(member("u"), member("v")), replaces(member("v"), member("u"))}, ""},
		"renamed member":  {[]plan{deletes(member("u")), creates(member("u"))}, ""},
		"renamed roster":  {[]plan{deletes(setOf(grant("u"))), creates(setOf(grant("u")))}, ""},

		"renamed role":          {[]plan{deletes(role("a")), creates(role("a"))}, ifInUse},
		"shifted roles":         {[]plan{replaces(role("b"), role("a")), creates(role("b"))}, ifInUse},
		"renamed set of roles":  {[]plan{deletes(roleSet("a")), creates(roleSet("a"))}, ifInUse},
		"renamed project grant": {[]plan{deletes(delegation()), creates(delegation())}, ifInUse},
		"renamed project":       {[]plan{deletes(project("p")), creates(project(""))}, "moved {"},
		"a name changes hands":  {[]plan{changes(project("p"), renamed), creates(project(""))}, ""},
		"single to exclusive":   {[]plan{deletes(grant("u")), creates(setOf(grant("u")))}, "removed {"},
		"exclusive to single":   {[]plan{deletes(setOf(member("u"))), creates(member("u"))}, "import block"},

		"deleted role":            {[]plan{deletes(role("a")), keeps(grant("u", "a"))}, "still declared: a"},
		"role dropped from a set": {[]plan{changes(roleSet("a"), roleSet()), keeps(delegation("a"))}, "still declared: a"},
		"withdrawn role":          {[]plan{changes(delegation("a"), delegation()), keeps(setOf(grant("u", "a")))}, "still declared: a"},
		"withdrawn and dropped":   {[]plan{changes(delegation("a"), delegation()), changes(grant("u", "a"), grant("u"))}, ""},
		"an administrator's role": {[]plan{deletes(role("a")), keeps(member("u"))}, ""},
		"deleted project grant":   {[]plan{deletes(delegation()), keeps(member("u"))}, "declared under it"},
		"above an empty set":      {[]plan{deletes(delegation()), keeps(emptySet)}, ""},
		"deleted project":         {[]plan{replaces(project("p"), project("")), keeps(role("a"))}, "declared under it"},
		"replaced project":        {[]plan{replaces(project("p"), project("p")), keeps(role("a"))}, "keeps what is on it"},
		"destroy":                 {[]plan{deletes(project("p")), deletes(role("a")), deletes(delegation("a")), deletes(grant("u", "a"))}, ""},

		"reused ID":           {[]plan{recreates(project("p")), recreates(role("a"))}, "cannot be used again"},
		"reused ID, new role": {[]plan{recreates(project("p")), creates(role("a"))}, ""},
		"protected, kept":     {[]plan{keeps(protected)}, ""},
		"protected, replaced": {[]plan{replaces(protected, protected)}, "deletion_protection"},
	} {
		inEveryOrder(c.plans, func(_ *Ledger, conflicts []Conflict, order []int) {
			found := slices.ContainsFunc(conflicts, func(conflict Conflict) bool {
				if conflict.IfInUse != nil {
					return strings.Contains(ifInUse, c.want)
				}
				return strings.Contains(conflict.Error(), c.want)
			})
			if found != (c.want != "") {
				t.Errorf("%s, in the order %v: got %v, want %q", name, order, conflicts, c.want)
			}
		})
	}
}
