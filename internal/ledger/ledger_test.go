package ledger

import (
	"reflect"
	"slices"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
)

// call is one thing that Terraform asks of a resource.
type call func(l *Ledger, resource Resource) []Conflict

// plan is the calls for one resource, which come in this order.
type plan []call

func record(before, after []Object) call {
	return func(l *Ledger, resource Resource) []Conflict {
		return l.Record(Plan{resource, before, after, before == nil})
	}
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

func TestPlannedRolesAreTheSameInEveryOrder(t *testing.T) {
	unknownSet := []Object{{Key: RolesOf("p").All(), Unknown: true}}
	for _, c := range []struct {
		plans []plan
		want  PlannedRoles
	}{
		{[]plan{creates(role("a")), keeps(role("b")), deletes(role("c"))}, PlannedRoles{Declared: []string{"a", "b"}}},
		{[]plan{replaces(role("a"), role("b"))}, PlannedRoles{Declared: []string{"b"}}},
		{[]plan{tainted(role("a"))}, PlannedRoles{Declared: []string{"a"}}},
		{[]plan{changes(roleSet("a"), roleSet("b"))}, PlannedRoles{Declared: []string{"b"}, Complete: true}},
		{[]plan{changes(roleSet("a"), unknownSet)}, PlannedRoles{Declared: []string{}, Unknown: true}},
	} {
		inEveryOrder(c.plans, func(l *Ledger, _ []Conflict, order []int) {
			if got := l.Roles("p"); !reflect.DeepEqual(got, c.want) {
				t.Errorf("in the order %v: got %+v, want %+v", order, got, c.want)
			}
		})
	}
}

func TestAnObjectThatChangesHandsIsNeverRemoved(t *testing.T) {
	key := RolesOf("p").One("a")
	remove := func() { t.Error("the object was removed") }
	createFirst, deleteFirst, failed := &Ledger{}, &Ledger{}, &Ledger{}
	createFirst.Adopt(key, func(bool) bool { return true })
	createFirst.Release(key, false, remove)
	deleteFirst.Release(key, true, remove)
	if !deleteFirst.Adopt(key, func(released bool) bool { return released }) {
		t.Error("the creation was not told of the release")
	}
	removed := false
	failed.Adopt(key, func(bool) bool { return false })
	failed.Release(key, false, func() { removed = true })
	if !removed {
		t.Error("a failed creation kept the object from being removed")
	}
}

func TestOnlyWhatTheStateHoldsChangesHands(t *testing.T) {
	alice := grant("alice")
	for i, c := range []struct {
		plans []plan
		want  bool
	}{
		{[]plan{creates(alice)}, false},
		{[]plan{deletes(alice)}, false},
		{[]plan{keeps(alice)}, false},
		{[]plan{tainted(alice)}, true},
		{[]plan{replaces(alice, alice)}, true},
		{[]plan{deletes(alice), creates(alice)}, true},
		{[]plan{replaces(alice, alice), replaces(project("p"), project("p"))}, false},
	} {
		inEveryOrder(c.plans, func(l *Ledger, _ []Conflict, order []int) {
			if got := l.ChangesHands(alice[0].Key); got != c.want {
				t.Errorf("case %d, in the order %v: got %t", i, order, got)
			}
		})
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
