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
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// userSet is all user grants of a project in one organization, or all members of a scope:
// what the exclusive resources with a roster have in common.
type userSet struct {
	*base.Operation
	name     ledger.Set
	importID string
	// orgHint is where most of the users are likely to belong.
	orgHint string
	fetch   func(context.Context) (access.Holdings, error)
	// fetchToAdopt is fetch for a set that is not managed yet, if that takes more.
	fetchToAdopt func(context.Context) (access.Holdings, error)
	write        func(context.Context, client.SetChange) (client.SetResult, error)
}

// refresh returns the set as it is, under the keys of state where they still hold and else under login names.
func (s userSet) refresh(ctx context.Context, state roster) (roster, error) {
	current, err := s.fetch(ctx)
	if err != nil {
		return nil, err
	}
	ids := userIDs{}
	// A user can have more login names than the one that the rows show.
	if unmatched := matchKeys(state.keys(), current, ids); len(unmatched) > 0 && len(ids) < len(current) {
		if _, err := lookUpKeys(ctx, s.Operation, unmatched, s.orgHint, ids); err != nil {
			return nil, err
		}
	}
	for _, key := range state.keys() {
		if holding, holds := current[ids[key]]; holds {
			holding.LoginName = key
			current[ids[key]] = holding
		} else {
			s.Ledger.NoteGone(ledger.UserOrOrgKey(key))
		}
	}
	return s.settle(ctx, current), nil
}

// settle returns the roster to save for holdings, and remembers whom its keys name.
func (s userSet) settle(ctx context.Context, holdings access.Holdings) roster {
	r, ids := rosterOf(holdings)
	s.Remember(ctx, userIDsKey, ids)
	return r
}

// resolve returns the change from state to plan by user ID.
func (s userSet) resolve(ctx context.Context, state, plan roster) (change client.SetChange, ok bool) {
	stateIDs := userIDs{}
	s.Recall(ctx, userIDsKey, &stateIDs)
	forgotten := slices.DeleteFunc(state.keys(), func(key string) bool { return stateIDs[key] != "" })
	if _, err := lookUpKeys(ctx, s.Operation, forgotten, s.orgHint, stateIDs); !s.OK("Cannot look up users", err) {
		return change, false
	}
	change.Shown = state.byUser(stateIDs)

	ids := userIDs{}
	unmatched, err := lookUpKeys(ctx, s.Operation, matchKeys(plan.keys(), change.Shown, ids), s.orgHint, ids)
	if err == nil && len(unmatched) > 0 && s.fetch != nil {
		// An entry shows its user's login name even to a caller who may not read the user.
		var current access.Holdings
		current, err = s.fetch(ctx)
		unmatched = matchKeys(unmatched, current, ids)
	}
	change.Wanted = plan.byUser(ids)
	return change, s.OK("Cannot look up users", err) && checkKeys(s.Operation, unmatched, ids)
}

// saved returns the entries of a roster in the state, by the user IDs that were saved with it.
func (s userSet) saved(ctx context.Context, state roster) access.Holdings {
	ids := userIDs{}
	s.Recall(ctx, userIDsKey, &ids)
	return state.byUser(ids)
}

// entries returns holdings as the ledger knows them.
func (s userSet) entries(holdings access.Holdings) []ledger.Object {
	objects := make([]ledger.Object, 0, len(holdings))
	for _, userID := range slices.Sorted(maps.Keys(holdings)) {
		objects = append(objects, ledger.Object{Key: s.name.One(userID), Roles: holdings[userID].Roles})
	}
	return objects
}

// checkAdoption fails if managing the set as wanted would revoke something.
func (s userSet) checkAdoption(ctx context.Context, wanted access.Holdings) {
	fetch := s.fetch
	if s.fetchToAdopt != nil {
		fetch = s.fetchToAdopt
	}
	current, err := fetch(ctx)
	if lost := current.LostTo(wanted); err == nil && len(lost) > 0 {
		err = &client.WouldRevokeError{Lost: lost}
	}
	s.okToWrite(err)
}

func (s userSet) okToWrite(err error) bool {
	if refusal, refused := errors.AsType[*client.WouldRevokeError](err); refused {
		err = access.Problemf(base.SetArgument,
			fmt.Sprintf("Creating this resource would take roles from %s", access.Count(len(refusal.Lost), "user")),
			"Nothing was changed, because a plan to create cannot show what is revoked. "+
				"These are among %s but not listed:\n\n%s\n\n%s",
			s.name, listHoldings(refusal.Lost), adoptionAdvice(s.Operation, s.name, s.importID))
	}
	return s.OK("Cannot manage "+s.name.String(), err)
}

// apply changes the set from state to plan. It returns the roster to save, or nil if nothing was written.
func (s userSet) apply(ctx context.Context, state, plan roster, options client.SetChange) roster {
	change, ok := s.resolve(ctx, state, plan)
	if !ok {
		return nil
	}
	change.Adopt, change.AllowLockOut = options.Adopt, options.AllowLockOut
	result, err := s.write(ctx, change)
	if !s.okToWrite(err) {
		return nil
	}
	if len(result.Unplanned) > 0 {
		var names []string
		for id, holding := range result.Unplanned {
			names = append(names, cmp.Or(holding.LoginName, id))
		}
		s.Warn(access.Problemf(base.SetArgument, "Some entries were left for the next plan",
			"The plan did not show how these users' entries among %s stand now, so that was left alone: %s. "+
				"Plan again to review it.",
			s.name, access.Abridge(slices.Sorted(slices.Values(names)), mostNamesListed)))
	}
	saved, failures := maps.Clone(change.Wanted), map[string]error{}
	for id, err := range result.Failed {
		failures[cmp.Or(change.Wanted[id].LoginName, change.Shown[id].LoginName, id)] = err
		if shown, existed := change.Shown[id]; existed {
			saved[id] = shown
		} else {
			delete(saved, id)
		}
	}
	reportFailures(s.Operation, s.name, failures)
	return s.settle(ctx, saved)
}

// reportFailures names each entry of a set that failed, grouped by cause.
func reportFailures(o *base.Operation, set ledger.Set, failures map[string]error) {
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
	o.Fail(access.Problemf(base.SetArgument, fmt.Sprintf("Cannot finish %s for %s", access.Count(len(failures), "change"), set),
		"%s\n\nThe other changes are done and saved. The next apply completes the rest, once their cause is gone.",
		strings.Join(paragraphs, "\n\n")))
}

// adoptionAdvice says how to get a plan that shows the removals which creating the resource must not make.
func adoptionAdvice(o *base.Operation, set ledger.Set, importID string) string {
	if o.Ledger.WasRead(set.All()) != nil {
		return "List them, or let the plan be an update, which shows each removal. The set is in the state already: " +
			"run terraform untaint on this resource, plan without -replace, or add a moved block if it was renamed."
	}
	return "List them, or import the set so that the plan shows each removal. " + o.ImportAdvice(importID)
}
