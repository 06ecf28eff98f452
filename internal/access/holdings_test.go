package access_test

import (
	"testing"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/access"
)

func drawHoldings(r *rapid.T, label string, mayBeInactive bool) access.Holdings {
	holdings := access.Holdings{}
	for userID, roles := range rapid.MapOf(rapid.SampledFrom([]string{"u", "v", "w"}), rapid.SliceOf(rapid.SampledFrom([]string{"a", "b", "c"}))).Draw(r, label) {
		holdings[userID] = access.Holding{Roles: access.Roles(roles...)}
	}
	if holding, ok := holdings["u"]; ok && mayBeInactive && rapid.Bool().Draw(r, label+" has u inactive") {
		holding.Inactive = true
		holdings["u"] = holding
	}
	return holdings
}

func inToken(holding access.Holding) access.RoleSet {
	if holding.Inactive {
		return nil
	}
	return holding.Roles
}

func TestReconcileDoesWhatWasShownAndNothingElse(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		shown, wanted, current := drawHoldings(r, "shown", true), drawHoldings(r, "wanted", false), drawHoldings(r, "current", true)
		steps, unplanned := access.Reconcile(shown, wanted, current)
		after := current.After(steps)
		for _, user := range []string{"u", "v", "w"} {
			shownLost := shown[user].Roles.Minus(wanted[user].Roles)
			if lost := inToken(current[user]).Minus(inToken(after[user])); len(lost.Minus(shownLost)) > 0 {
				r.Fatalf("%s loses %v, but the plan showed only %v", user, lost, shownLost)
			}
			if kept := after[user].Roles.Intersect(shownLost); len(kept) > 0 {
				r.Fatalf("%s keeps %v, which the plan took away", user, kept)
			}
			if gained := inToken(after[user]).Minus(inToken(current[user])); len(gained.Minus(wanted[user].Roles)) > 0 {
				r.Fatalf("%s gains %v, which is not declared", user, gained)
			}
			_, reported := unplanned[user]
			_, has := after[user]
			_, should := wanted[user]
			if asWanted := has == should && after[user].Same(wanted[user]); asWanted == reported {
				r.Fatalf("%s ends with %+v for %+v; reported as unplanned: %t", user, after[user], wanted[user], reported)
			}
		}
		if _, unplanned := access.Reconcile(current, wanted, current); len(unplanned) > 0 {
			r.Fatalf("without a change since the plan, %v was left undone", unplanned)
		}
	})
}
