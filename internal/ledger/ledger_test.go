package ledger

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
)

// call is one thing that Terraform asks of a resource.
type call func(l *Ledger, resource Resource) []Conflict

// plan is the calls for one resource, which come in this order.
type plan []call

func record(before, after []Object) call {
	return func(l *Ledger, resource Resource) []Conflict { return l.Record(resource, before, after) }
}

func read(objects []Object) call {
	return func(l *Ledger, _ Resource) []Conflict {
		l.NoteRead(objects...)
		return nil
	}
}

func creates(objects []Object) plan       { return plan{record(nil, objects)} }
func keeps(objects []Object) plan         { return changes(objects, objects) }
func deletes(objects []Object) plan       { return changes(objects, nil) }
func changes(before, after []Object) plan { return plan{read(before), record(before, after)} }
func tainted(objects []Object) plan       { return plan{read(objects), record(nil, objects)} }

// replaces is -replace if both are the same.
func replaces(before, after []Object) plan { return append(changes(before, after), record(nil, after)) }

func one(key Key, roles ...string) []Object {
	return []Object{{Key: key, Roles: access.Roles(roles...)}}
}
func role(key string) []Object { return one(RolesOf("p").One(key)) }

func roleSet(keys ...string) []Object {
	objects := one(RolesOf("p").All())
	for _, key := range keys {
		objects = append(objects, role(key)...)
	}
	return objects
}

// inEveryOrder plays every interleaving of the plans' calls on a new ledger.
func inEveryOrder(plans []plan, check func(l *Ledger, conflicts []Conflict, order []int)) {
	var extend func(order, made []int)
	extend = func(order, made []int) {
		finished := true
		for i, calls := range plans {
			if made[i] < len(calls) {
				finished = false
				next := slices.Clone(made)
				next[i]++
				extend(append(slices.Clone(order), i), next)
			}
		}
		if !finished {
			return
		}
		l, made := &Ledger{}, make([]int, len(plans))
		var conflicts []Conflict
		for _, i := range order {
			conflicts = append(conflicts, plans[i][made[i]](l, Resource{ID: int64(i + 1), Type: "type"})...)
			made[i]++
		}
		check(l, conflicts, order)
	}
	extend(nil, make([]int, len(plans)))
}

func TestConflictsAreFoundInEveryOrder(t *testing.T) {
	for name, c := range map[string]struct {
		plans []plan
		// want is part of a conflict's text, or "" for none.
		want string
	}{
		"single in a set":         {[]plan{keeps(role("a")), creates(roleSet("b"))}, "A single and an exclusive"},
		"single in another set":   {[]plan{creates(one(RolesOf("q").One("a"))), keeps(roleSet("a"))}, ""},
		"single deleted in a set": {[]plan{deletes(role("a")), creates(roleSet("a"))}, "removed block"},
		"two new sets":            {[]plan{creates(roleSet("a")), creates(roleSet("b"))}, "Two exclusive"},
		"two old sets":            {[]plan{keeps(roleSet("a")), keeps(roleSet("a"))}, "Two exclusive"},
		"replaced set":            {[]plan{replaces(roleSet("a"), roleSet("a"))}, ""},
		"sets of new projects":    {[]plan{creates(one(RolesOf("").All())), creates(one(RolesOf("").All()))}, ""},
	} {
		inEveryOrder(c.plans, func(_ *Ledger, conflicts []Conflict, order []int) {
			found := slices.ContainsFunc(conflicts, func(conflict Conflict) bool { return strings.Contains(conflict.Error(), c.want) })
			if found != (c.want != "") {
				t.Errorf("%s, in the order %v: got %v, want %q", name, order, conflicts, c.want)
			}
		})
	}
}

func TestPlannedRolesAreTheSameInEveryOrder(t *testing.T) {
	unknownSet := []Object{{Key: RolesOf("p").All(), Unknown: true}}
	for _, c := range []struct {
		plans []plan
		want  PlannedRoles
	}{
		{[]plan{creates(role("a")), keeps(role("b")), deletes(role("c"))}, PlannedRoles{Declared: []string{"a", "b"}, Deleted: []string{"c"}}},
		{[]plan{replaces(role("a"), role("b"))}, PlannedRoles{Declared: []string{"b"}, Deleted: []string{"a"}}},
		{[]plan{tainted(role("a"))}, PlannedRoles{Declared: []string{"a"}, Deleted: []string{"a"}}},
		{[]plan{changes(roleSet("a"), roleSet("b"))}, PlannedRoles{Declared: []string{"b"}, Deleted: []string{"a"}, Complete: true}},
		{[]plan{changes(roleSet("a"), unknownSet)}, PlannedRoles{Declared: []string{}, Deleted: []string{}, Unknown: true}},
	} {
		inEveryOrder(c.plans, func(l *Ledger, _ []Conflict, order []int) {
			if got := l.Roles("p"); !reflect.DeepEqual(got, c.want) {
				t.Errorf("in the order %v: got %+v, want %+v", order, got, c.want)
			}
		})
	}
}

func TestAnAdoptedSetIsNotRemoved(t *testing.T) {
	for _, adopted := range []bool{true, false} {
		l, removed := &Ledger{}, false
		l.Adopt(RolesOf("p").All(), func() bool { return adopted })
		l.Release(RolesOf("p").All(), func() { removed = true })
		if removed == adopted {
			t.Errorf("adopted: %t, removed: %t", adopted, removed)
		}
	}
}

func TestAGoneGrantMayHaveGoneWithItsUserOrOrganization(t *testing.T) {
	l := &Ledger{}
	l.NoteGone(UserGrantsOf("p", "org").One("user"))
	l.NoteGone(RolesOf("p").One("role"))
	for name, want := range map[string]bool{"user": true, "org": true, "role": false, "p": false} {
		if got := l.WasGone(UserOrOrgKey(name)); got != want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
