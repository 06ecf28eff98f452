package provider

import (
	"context"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// userSet is all user grants of a project in one organization, or all members of a scope:
// what the exclusive resources with users have in common.
type userSet struct {
	exclusiveSet
	// orgHint is where most of the users are likely to belong.
	orgHint string
	// mayWait is set by missing_users = "warn".
	mayWait bool
	// applies is set once the plan is being carried out.
	applies bool
}

// userList is the map of such a resource. Its pending keys name nobody, and hold nothing.
type userList struct {
	holders
	pending access.RoleSet
}

// held returns the entries that are not pending.
func (l userList) held() holders {
	held := holders{}
	for key, holding := range l.holders {
		if !l.pending.Has(key) {
			held[key] = holding
		}
	}
	return held
}

// refresh returns the set as it is, under the keys of state where they still hold and else under login names.
func (s userSet) refresh(ctx context.Context, state userList) (userList, error) {
	current, err := s.current(ctx)
	if err != nil {
		return userList{}, err
	}
	ids, known, vanished := userIDs{}, userIDs{}, userIDs{}
	s.Recall(ctx, userIDsKey, &known)
	// A user can have more login names than the one that the rows show.
	if unmatched := matchKeys(state.keys(), current, ids); len(unmatched) > 0 && len(ids) < len(current) {
		if _, err := lookUpKeys(ctx, s.Operation, unmatched, s.orgHint, ids); err != nil {
			return userList{}, err
		}
	}
	s.noteRenamed(ctx, current, ids)
	var pending []string
	for _, key := range state.keys() {
		holding, holds := current[ids[key]]
		_, renamed := current[known[key]]
		switch {
		case holds:
			holding.LoginName = key
			current[ids[key]] = holding
		case state.pending.Has(key):
			pending = append(pending, key)
		case known[key] == "" || renamed:
		case s.filter.Partial() && len(state.holders[key].Roles) == 0:
			// To hold none of some roles takes no grant.
			current[known[key]] = access.Holding{LoginName: key}
		default:
			vanished[key] = known[key]
		}
		if !holds && !state.pending.Has(key) {
			s.Ledger.NoteGone(ledger.UserOrOrgKey(key))
		}
	}
	deleted, err := s.noteDeleted(ctx, vanished)
	return s.settle(ctx, current, state.holders, append(pending, deleted...)), err
}

// settle returns the list to save for holdings and for the pending keys of listed, and remembers whom its keys name.
func (s userSet) settle(ctx context.Context, holdings access.Holdings, listed holders, pending []string) userList {
	r, ids := holdersOf(holdings)
	s.Remember(ctx, userIDsKey, ids)
	pending = slices.DeleteFunc(pending, func(key string) bool { return ids[key] != "" })
	for _, key := range pending {
		r[key] = access.Holding{Roles: listed[key].Roles}
	}
	return userList{r, access.Roles(pending...)}
}

// resolve returns the change from state to plan by user ID, and the keys of plan that stay pending.
func (s userSet) resolve(ctx context.Context, state userList, plan holders) (change client.SetChange, pending []string, ok bool) {
	stateIDs := userIDs{}
	s.Recall(ctx, userIDsKey, &stateIDs)
	forgotten := slices.DeleteFunc(state.held().keys(), func(key string) bool { return stateIDs[key] != "" })
	if _, err := lookUpKeys(ctx, s.Operation, forgotten, s.orgHint, stateIDs); !s.OK("Cannot look up users", err) {
		return change, nil, false
	}
	change.Shown = state.held().byUser(stateIDs)

	ids := userIDs{}
	unmatched := matchKeys(plan.keys(), change.Shown, ids)
	var err error
	if s.mayWait && len(unmatched) > 0 {
		// This apply may have created one of them a moment ago.
		err = s.Client.Users.CatchUp(ctx)
	}
	if err == nil {
		unmatched, err = lookUpKeys(ctx, s.Operation, unmatched, s.orgHint, ids)
	}
	if err == nil && len(unmatched) > 0 && s.fetch != nil {
		// An entry shows its user's login name even to a caller who may not read the user.
		var current access.Holdings
		current, err = s.current(ctx)
		unmatched = matchKeys(unmatched, current, ids)
	}
	change.Wanted = plan.byUser(ids)
	if !s.OK("Cannot look up users", err) {
		return change, nil, false
	}
	// What the resource no longer owns is left as it is.
	change.Shown, change.Filter = s.filter.Part(change.Shown), s.filter
	waits := s.waitingKeys(ctx)
	refused := slices.DeleteFunc(slices.Clone(unmatched), func(key string) bool { return s.mayWait || waits[key] == wasDeleted })
	if len(refused) > 0 {
		problem := access.Problemf(base.SetArgument, "No user matches "+access.Count(len(refused), "key"),
			"These are neither a user ID nor the login name of a user whom the caller can see:\n\n  %s\n\nCorrect or "+
				"remove them. A user whom the caller cannot see has to be given by ID. For people who are yet to "+
				`get a user, set missing_users = "warn".`,
			strings.Join(s.adviseOn(ctx, refused, change.Shown), "\n  "))
		if s.applies {
			s.Fail(problem)
		} else {
			reportMissing(s.Operation, problem, refused...)
		}
	}
	return change, unmatched, checkRepeats(s.Operation, ids) && len(refused) == 0
}

// saved returns the entries of the state, by the user IDs that were saved with it.
func (s userSet) saved(ctx context.Context, state userList) access.Holdings {
	ids := userIDs{}
	s.Recall(ctx, userIDsKey, &ids)
	return state.held().byUser(ids)
}

// apply changes the set from state to plan. It returns the list to save, which is nil if nothing was written.
func (s userSet) apply(ctx context.Context, state userList, plan holders, options client.SetChange) userList {
	s.applies = true
	change, pending, ok := s.resolve(ctx, state, plan)
	if !ok {
		return userList{}
	}
	change.Adopt, change.AllowLockOut = options.Adopt, options.AllowLockOut
	saved := s.commit(ctx, change)
	if saved == nil {
		return userList{}
	}
	s.noteWaiting(ctx, pending)
	return s.settle(ctx, saved, plan, pending)
}
