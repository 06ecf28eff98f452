package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// exclusiveSet is what the exclusive resources for user grants, members and project grants have in common.
type exclusiveSet struct {
	*base.Operation
	name     ledger.Set
	importID string
	// noun is what the keys stand for: user or organization.
	noun string
	// filter is for user grants. fetch gives only what it covers.
	filter access.RoleFilter
	// fetch and write are nil while the set is unknown.
	fetch func(ctx context.Context, leftoverIDs []string) (access.Holdings, error)
	write func(context.Context, client.SetChange) (client.SetResult, error)
}

// leftoversKey holds, in private state, the IDs of deleted grants that ZITADEL keeps listing.
const leftoversKey = "leftovers"

func (s exclusiveSet) knownLeftovers(ctx context.Context) (ids []string) {
	s.Recall(ctx, leftoversKey, &ids)
	return ids
}

func (s exclusiveSet) current(ctx context.Context) (access.Holdings, error) {
	return s.fetch(ctx, s.knownLeftovers(ctx))
}

// checkAdoption fails if managing the set as wanted would revoke something. shown, which may be nil, has the roles
// whose removal the plan shows.
func (s exclusiveSet) checkAdoption(ctx context.Context, wanted access.Holdings, shown *access.RoleFilter) {
	current, err := s.current(ctx)
	lost := current.LostTo(wanted)
	maps.DeleteFunc(lost, func(_ string, h access.Holding) bool { return shown != nil && shown.Of(h.Roles).Equal(h.Roles) })
	// Only a write can tell an inactive entry from the leftover of a deleted one, and a plan sends none.
	if !slices.ContainsFunc(slices.Collect(maps.Keys(lost)), func(id string) bool { return !current[id].Inactive }) && len(lost) > 0 {
		s.Warn(access.Problemf(base.SetArgument, "The apply may refuse to create this resource",
			"These inactive entries are among %s but not listed:\n\n%s\n\nUnless they are leftovers of deleted ones, "+
				"the apply will stop here. %s", s.name, listHoldings(lost), adoptionAdvice(s.Operation, s.name, s.importID)))
	} else if err == nil && len(lost) > 0 {
		err = &client.WouldRevokeError{Lost: lost}
	}
	s.okToWrite(err)
}

// unsettledKey holds, in private state, what failed changes may have given although the state does not show it.
const unsettledKey = "unsettled"

// commit makes a change. It returns the holdings to save, or nil if nothing was written.
func (s exclusiveSet) commit(ctx context.Context, change client.SetChange) access.Holdings {
	inState, unsettled := change.Shown, access.Holdings{}
	s.Recall(ctx, unsettledKey, &unsettled)
	change.Shown, change.LeftoverIDs = inState.With(unsettled, change.Wanted), s.knownLeftovers(ctx)
	// A set that is destroyed leaves what new resources have taken over in this apply.
	takenOver := func(id string, _ access.Holding) bool {
		return s.Destroys && (s.Ledger.Knows(s.name.One(id), ledger.Held) || len(s.Ledger.HeldRoles(s.name.One(id))) > 0)
	}
	if s.Destroys {
		s.leaveTakenOver(change)
	}
	result, err := s.write(ctx, change)
	if len(result.LeftoverIDs) > 0 {
		s.Remember(ctx, leftoversKey, append(change.LeftoverIDs, result.LeftoverIDs...))
	}
	if !s.okToWrite(err) {
		return nil
	}
	if result.TakenOver > 0 {
		s.WarnOfTakeOver(fmt.Sprintf("%d of %s", result.TakenOver, s.name), s.importID)
	}
	maps.DeleteFunc(result.Unplanned, takenOver)
	if names := namesRemoved(result.Unplanned, nil); len(names) > 0 {
		s.Warn(access.Problemf(base.SetArgument, "Some entries were left for the next plan",
			"The plan did not show how these %ss' entries among %s stand now, so that was left alone: %s. "+
				"Plan again to review it.",
			s.noun, s.name, access.Abridge(slices.Sorted(slices.Values(names)), mostNamesListed)))
	}
	saved, failures := access.Holdings{}, map[string]error{}
	maps.Copy(saved, change.Wanted)
	hadUnsettled := len(unsettled) > 0
	maps.DeleteFunc(unsettled, func(id string, _ access.Holding) bool { return result.Failed[id] == nil })
	for id, err := range result.Failed {
		failures[cmp.Or(change.Wanted[id].LoginName, change.Shown[id].LoginName, id)] = err
		if wanted, listed := change.Wanted[id]; listed && commit.MayHaveWritten(err) {
			unsettled[id] = access.Holding{LoginName: wanted.LoginName, Roles: wanted.Roles.Union(unsettled[id].Roles)}
		}
		if shown, existed := inState[id]; existed {
			saved[id] = shown
		} else {
			delete(saved, id)
		}
	}
	if hadUnsettled || len(unsettled) > 0 {
		s.Remember(ctx, unsettledKey, unsettled)
	}
	for id, holding := range saved {
		if change.Adopt && s.filter.Partial() {
			s.Ledger.HoldRoles(s.name.One(id), holding.Roles)
		} else if change.Adopt {
			s.Ledger.Note(s.name.One(id), ledger.Held)
		}
	}
	reportFailures(s.Operation, s.name, failures, change.Adopt && s.name.Kind != ledger.Member)
	return saved
}

// leaveTakenOver narrows a set's destruction to what no new resource holds.
func (s exclusiveSet) leaveTakenOver(change client.SetChange) {
	for id, holding := range change.Shown {
		if s.Ledger.Knows(s.name.One(id), ledger.Held) {
			delete(change.Shown, id)
		} else if held := s.filter.Of(s.Ledger.HeldRoles(s.name.One(id))); len(held) > 0 {
			change.Wanted[id] = access.Holding{LoginName: holding.LoginName, Roles: held, Inactive: holding.Inactive}
		}
	}
}

// entries returns holdings as the ledger knows them. A set that shares its grants is judged by its filter alone.
func (s exclusiveSet) entries(holdings access.Holdings) []ledger.Object {
	if s.filter.Partial() {
		return nil
	}
	objects := make([]ledger.Object, 0, len(holdings))
	for _, userID := range slices.Sorted(maps.Keys(holdings)) {
		objects = append(objects, ledger.Object{Key: s.name.One(userID), Roles: holdings[userID].Roles})
	}
	return objects
}

func (s exclusiveSet) okToWrite(err error) bool {
	if refusal, refused := errors.AsType[*client.WouldRevokeError](err); refused && s.filter.Partial() {
		err = access.Problemf(base.SetArgument,
			fmt.Sprintf("Managing these roles would take them from %s", access.Count(len(refusal.Lost), s.noun)),
			"Nothing was changed, because this plan cannot show that. These hold roles of %s (%s) that are not listed:\n\n%s\n\n"+
				"List them for one apply. The next plan can then show each removal.", s.name, s.filter, listHoldings(refusal.Lost))
	} else if refused {
		err = access.Problemf(base.SetArgument,
			fmt.Sprintf("Creating this resource would take roles from %s", access.Count(len(refusal.Lost), s.noun)),
			"Nothing was changed, because a plan to create cannot show what is revoked. "+
				"These are among %s but not listed:\n\n%s\n\n%s",
			s.name, listHoldings(refusal.Lost), adoptionAdvice(s.Operation, s.name, s.importID))
	}
	return s.OK("Cannot manage "+s.name.String(), err)
}

// reportFailures names each entry of a set that failed, grouped by cause. untaint is set if Terraform would go on
// to replace the resource, and that would delete its entries.
func reportFailures(o *base.Operation, set ledger.Set, failures map[string]error, untaint bool) {
	if len(failures) == 0 {
		return
	}
	keysByCause := map[string][]string{}
	for key, err := range failures {
		keysByCause[err.Error()] = append(keysByCause[err.Error()], key)
	}
	var paragraphs []string
	for _, cause := range slices.Sorted(maps.Keys(keysByCause)) {
		paragraphs = append(paragraphs, strings.Join(quoteAll(keysByCause[cause]), ", ")+": "+cause)
	}
	next := "The other changes are done and saved. The next apply completes the rest, once their cause is gone."
	if untaint {
		next += " Run terraform untaint on this resource first, or that apply deletes all entries and creates them again."
	}
	paragraphs = append(paragraphs, next)
	o.Fail(access.Problemf(base.SetArgument, fmt.Sprintf("Cannot finish %s for %s", access.Count(len(failures), "change"), set),
		"%s", strings.Join(paragraphs, "\n\n")))
}

// adoptionAdvice says how to get a plan that shows the removals which creating the resource must not make.
func adoptionAdvice(o *base.Operation, set ledger.Set, importID string) string {
	if o.Ledger.Knows(set.All(), ledger.Read) {
		return "List them, or let the plan be an update, which shows each removal. The set is in the state already: " +
			"run terraform untaint on this resource, plan without -replace, or add a moved block if it was renamed."
	}
	return "List them, or import the set so that the plan shows each removal. " + o.ImportAdvice(importID)
}
