package ledger

import (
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
		if dropped := l.NoteRead(objects); dropped != nil {
			return l.Record(Plan{Resource: *dropped, Before: objects})
		}
		return nil
	}
}

func creates(objects []Object) plan       { return plan{record(nil, objects)} }
func keeps(objects []Object) plan         { return changes(objects, objects) }
func deletes(objects []Object) plan       { return changes(objects, nil) }
func changes(before, after []Object) plan { return plan{read(before), record(before, after)} }
func tainted(objects []Object) plan       { return plan{read(objects), record(nil, objects)} }

// deletesThenReads is how Terraform 1.11 plans a dropped resource, and destroys how all plan a destroy.
func deletesThenReads(objects []Object) plan { return append(destroys(objects), read(objects)) }
func destroys(objects []Object) plan         { return plan{record(objects, nil)} }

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

func TestWhatIsDeclaredIsTheSameInEveryOrder(t *testing.T) {
	for i, c := range []struct {
		plans []plan
		want  []string
	}{
		{[]plan{creates(role("a")), keeps(role("b")), deletes(role("c"))}, []string{"a", "b"}},
		{[]plan{replaces(role("a"), role("b"))}, []string{"b"}},
		{[]plan{tainted(role("a"))}, []string{"a"}},
		{[]plan{changes(roleSet("a"), roleSet("b"))}, []string{"b"}},
	} {
		inEveryOrder(c.plans, func(l *Ledger, _ []Conflict, order []int) {
			var declared []string
			for key, claims := range l.In(RolesOf("p")) {
				if claims.Declared() != nil && !key.Whole {
					declared = append(declared, key.Name)
				}
			}
			if !access.Roles(declared...).Equal(c.want) {
				t.Errorf("case %d, in the order %v: got %q", i, order, declared)
			}
		})
	}
}

func TestOnlyAResourceWithoutARivalCountsAsTainted(t *testing.T) {
	alice := grant("alice")
	for want, plans := range map[bool][]plan{true: {tainted(alice)}, false: {creates(alice), deletes(alice)}} {
		inEveryOrder(plans, func(l *Ledger, _ []Conflict, order []int) {
			if got := l.Before(Resource{ID: 1, Type: "type"}) != nil; got != want {
				t.Errorf("in the order %v: got %t", order, got)
			}
		})
	}
}

func TestAnApplyNeverBothRemovesAndKeepsAParent(t *testing.T) {
	removes := func(objects []Object) plan {
		return plan{func(l *Ledger, _ Resource) []Conflict {
			if problem := l.Remove(objects[0].Key); problem != nil {
				return []Conflict{{Error: problem}}
			}
			return nil
		}}
	}
	kept := plan{record(grant("u", "a"), grant("u", "a"))}
	for _, parent := range [][]Object{role("a"), delegation("a"), project("p")} {
		comesBack := append(removes(parent), record(nil, parent))
		for _, plans := range [][]plan{{removes(parent), kept}, {comesBack, kept}} {
			inEveryOrder(plans, func(_ *Ledger, conflicts []Conflict, order []int) {
				if len(conflicts) == 0 {
					t.Errorf("%s, in the order %v: no conflict", parent[0].Key, order)
				}
			})
		}
	}
}

func TestAGoneGrantMayHaveGoneWithItsUserOrOrganization(t *testing.T) {
	l := &Ledger{}
	l.NoteGone(UserGrantsOf("p", "org").One("user"))
	l.NoteGone(RolesOf("p").One("role"))
	for name, want := range map[string]bool{"user": true, "org": true, "role": false, "p": false} {
		if got := l.Knows(UserOrOrgKey(name), Gone); got != want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}
