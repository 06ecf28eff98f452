package base

import (
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
)

var grants, roles = ledger.UserGrantsOf("p", "org"), ledger.RolesOf("p")

func withAlice(t *testing.T, set ledger.Set) (*world, *thing) {
	return newWorld(t, set, map[string]access.RoleSet{"alice": {"a"}}), named("alice", "a")
}

func TestARenameEndsRightInEitherOrder(t *testing.T) {
	for _, createFirst := range []bool{false, true} {
		w, old := withAlice(t, grants)
		renamed, plan, apply := named("alice", "a", "b"), w.start(), w.start()
		deletion := plan.plan(old, nil, nil)
		plan.plan(nil, renamed, nil)
		plan.read(old)
		if got := strings.Count(plan.said.String(), "moved {"); got != 1 {
			t.Errorf("%d warnings with a moved block:\n%s", got, &plan.said)
		}
		if createFirst {
			apply.create(renamed)
			apply.wantSaid("WARNING: A new resource takes over")
		}
		apply.apply(old, nil, deletion)
		if !createFirst {
			w.wantAlice(false)
			apply.create(renamed)
			apply.wantSaid()
		}
		w.wantAlice(true, "a", "b")
	}
}

func TestATakeOverThatFailsDoesNotHoldBackTheDeletion(t *testing.T) {
	for reason, wanted := range map[string]*thing{"would take roles away": named("alice"), "refused": named("alice", "a", "b")} {
		w, old := withAlice(t, grants)
		w.refusesEdits = true
		apply := w.start()
		if apply.create(wanted) {
			t.Error("the resource is in the state")
		}
		apply.wantSaid(reason)
		w.wantAlice(true, "a")
		apply.apply(old, nil, nil)
		w.wantAlice(false)
	}
}

func TestOnlyARoleWaitsForItsReplacement(t *testing.T) {
	for set, stays := range map[ledger.Set]bool{roles: true, grants: false, ledger.MembersOf(access.InstanceScope()): false} {
		w, old := withAlice(t, set)
		plan, apply := w.start(), w.start()
		apply.apply(old, nil, plan.plan(nil, old, plan.plan(old, old, nil)))
		if _, exists := w.objects["alice"]; exists != stays {
			t.Errorf("%s: exists is %t", set, exists)
		}
		apply.create(old)
		apply.wantSaid()
		w.wantAlice(true, "a")
	}
}

func TestARoleThatExistsIsNotTakenOver(t *testing.T) {
	w, same := withAlice(t, roles)
	apply := w.start()
	if apply.create(same) {
		t.Error("the resource is in the state")
	}
	apply.wantSaid("ERROR: It already exists", `id = "alice"`)
}

func TestAGuardHoldsForAllButADestroy(t *testing.T) {
	const refusal = "ERROR: Too many"
	elsewhere := named("bob")
	for name, calls := range map[string]func(w *world, old *thing) (said *process){
		"read, then dropped": func(w *world, old *thing) *process {
			plan := w.start()
			plan.read(old)
			plan.plan(old, nil, nil)
			return plan
		},
		"dropped, then read": func(w *world, old *thing) *process {
			plan := w.start()
			plan.plan(old, nil, nil)
			plan.read(old)
			return plan
		},
		"tainted and changed": func(w *world, old *thing) *process {
			apply := w.start()
			apply.apply(old, nil, w.start().plan(nil, elsewhere, nil))
			return apply
		},
		"deposed": func(w *world, old *thing) *process {
			apply := w.start()
			apply.create(elsewhere)
			apply.apply(old, nil, apply.plan(old, nil, nil))
			return apply
		},
	} {
		t.Run(name, func(t *testing.T) {
			w, old := withAlice(t, grants)
			w.guard = &access.Problem{Summary: "Too many"}
			calls(w, old).wantSaid(refusal)
			w.wantAlice(true, "a")

			plan := w.start()
			w.start().apply(old, nil, plan.plan(old, nil, nil))
			plan.wantSaid("WARNING: Too many")
			w.wantAlice(false)
		})
	}
}

func TestWhatIsNeededIsDeletedOnlyAfterAPlanThatSawIt(t *testing.T) {
	w, old := withAlice(t, roles)
	w.needed = true
	other, apply := named("bob"), w.start()
	apply.apply(old, nil, w.start().plan(nil, other, nil))
	apply.wantSaid("ERROR: Replacing this resource would delete")
	w.wantAlice(true, "a")

	plan := w.start()
	w.start().apply(old, nil, plan.plan(nil, other, plan.plan(old, other, nil)))
	w.wantAlice(false)
}

func TestImportSaysWhatIsWrong(t *testing.T) {
	w, _ := withAlice(t, grants)
	for id, want := range map[string][]string{"alice": nil, "bob": {"Nothing to import", "<name>"}, "a:b": {"Invalid import ID"}, " ": {"Invalid import ID"}} {
		p := w.start()
		p.hear(must(p.server.ImportResourceState(t.Context(), &tfprotov6.ImportResourceStateRequest{TypeName: thingType, ID: id})).Diagnostics)
		p.wantSaid(want...)
	}
}
