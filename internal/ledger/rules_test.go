package ledger

import (
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
)

func project(id string) []Object {
	return []Object{{Key: ProjectKey(id)}, {Key: ProjectsOf("owner").One("portal")}}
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

// as makes a call for another resource, which depends on the one whose plan it is in.
func as(id int64, other call) call {
	return func(l *Ledger, _ Resource) []Conflict { return other(l, Resource{ID: id, Type: "type"}) }
}

func describe(conflict Conflict) string {
	switch {
	case conflict.IfNeeded != nil:
		return "if needed"
	case conflict.Error != nil:
		return "stops: " + conflict.Error.Error()
	}
	return "warns: " + conflict.Warning.Error()
}

func TestConflictsAreFoundInEveryOrder(t *testing.T) {
	protected, renamed := project("p"), project("p")
	protected[0].Guard = &access.Problem{Summary: "deletion_protection"}
	limited, limitedRoles, elsewhere := setOf(grant("u")), roleSet("a"), one(UserGrantsOf("q", "org").All())
	limited[0].Guard, limitedRoles[0].Guard = &access.Problem{Summary: "max_removals"}, &access.Problem{Summary: "max_removals"}
	suspended := grant("u")
	suspended[0].Inactive = true
	renamed[1].Name = "old portal"
	emptySet := []Object{{Key: UserGrantsOf("p", "org").All(), Empty: true}}
	const ifInUse, gap = "if needed", "warns: Access may be interrupted"
	for name, c := range map[string]struct {
		plans []plan
		// want is part of a conflict's text, or "" for none. A warning's begins with "warns: ".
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

		"replaced set":          {[]plan{replaces(roleSet("a"), roleSet("a")), keeps(grant("u", "a"))}, ""},
		"replaced role":         {[]plan{replaces(role("a"), role("a")), keeps(grant("u", "a"))}, ""},
		"tainted parent":        {[]plan{tainted(delegation("a")), keeps(grant("u", "a"))}, ifInUse},
		"replaced member":       {[]plan{replaces(member("u"), member("u"))}, ifInUse},
		"replaced grant":        {[]plan{replaces(grant("u"), grant("u"))}, ""},
		"tainted roster":        {[]plan{tainted(setOf(grant("u")))}, "warns: A replacement deletes"},
		"swapped grants":        {[]plan{replaces(grant("u"), grant("v")), replaces(grant("v"), grant("u"))}, gap},
		"swapped members":       {[]plan{replaces(member("u"), member("v")), replaces(member("v"), member("u"))}, ifInUse},
		"renamed member":        {[]plan{deletes(member("u")), creates(member("u"))}, ifInUse},
		"renamed roster":        {[]plan{deletes(setOf(grant("u"))), creates(setOf(grant("u")))}, gap},
		"renamed and widened":   {[]plan{deletes(grant("u", "a")), creates(grant("u", "a", "b"))}, gap},
		"renamed and narrowed":  {[]plan{deletes(grant("u", "a")), creates(grant("u"))}, "would take roles away"},
		"renamed and suspended": {[]plan{deletes(grant("u")), creates(suspended)}, "would take roles away"},
		"renamed after drift":   {[]plan{{record(grant("u"), nil), read(grant("u", "a"))}, creates(grant("u"))}, "would take roles away"},

		"limit, dropped":                 {[]plan{deletes(limited)}, "stops: max_removals"},
		"limit, dropped and read later":  {[]plan{deletesThenReads(limited)}, "stops: max_removals"},
		"limit, renamed":                 {[]plan{deletesThenReads(limited), creates(limited)}, "stops: max_removals"},
		"limit, tainted":                 {[]plan{tainted(limited)}, "stops: max_removals"},
		"limit, replaced":                {[]plan{replaces(limited, limited)}, "stops: max_removals"},
		"limit, moved without a refresh": {[]plan{{record(limited, elsewhere)}}, "stops: max_removals"},
		"limit, destroyed":               {[]plan{destroys(limited), destroys(role("a"))}, "warns: max_removals"},
		"limit, roles stay in place":     {[]plan{tainted(limitedRoles)}, ""},

		"renamed role":          {[]plan{deletes(role("a")), creates(role("a"))}, "moved {"},
		"shifted roles":         {[]plan{replaces(role("b"), role("a")), creates(role("b"))}, "moved {"},
		"renamed set of roles":  {[]plan{deletes(roleSet("a")), creates(roleSet("a"))}, ifInUse},
		"renamed project grant": {[]plan{deletes(delegation()), creates(delegation())}, "moved {"},
		"renamed project":       {[]plan{deletes(project("p")), creates(project(""))}, "moved {"},
		"a name changes hands":  {[]plan{append(changes(project("p"), renamed), as(2, record(nil, project(""))))}, ""},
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

		"reused ID":               {[]plan{recreates(project("p")), recreates(role("a"))}, "cannot be used again"},
		"reused ID, new role":     {[]plan{recreates(project("p")), creates(role("a"))}, ""},
		"reused ID, by reference": {[]plan{append(recreates(project("p")), as(2, recreates(role("a"))[0]), as(2, record(nil, one(RolesOf("").One("a")))))}, "cannot be used again"},
		"protected, destroyed":    {[]plan{destroys(protected)}, "stops: deletion_protection"},
		"protected, tainted":      {[]plan{{read(protected), record(nil, project(""))}}, "stops: deletion_protection"},
		"protected, kept":         {[]plan{keeps(protected)}, ""},
		"protected, replaced":     {[]plan{replaces(protected, protected)}, "deletion_protection"},
	} {
		inEveryOrder(c.plans, func(_ *Ledger, conflicts []Conflict, order []int) {
			found := slices.ContainsFunc(conflicts, func(conflict Conflict) bool { return strings.Contains(describe(conflict), c.want) })
			stops := slices.ContainsFunc(conflicts, func(conflict Conflict) bool { return strings.HasPrefix(describe(conflict), "stops") })
			mustPass := c.want == ifInUse || strings.HasPrefix(c.want, "warns")
			if found != (c.want != "") || (stops && mustPass) {
				t.Errorf("%s, in the order %v: got %v, want %q", name, order, conflicts, c.want)
			}
		})
	}
}
