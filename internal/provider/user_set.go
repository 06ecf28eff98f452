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
}

// refresh returns the set as it is, under the keys of state where they still hold and else under login names.
func (s userSet) refresh(ctx context.Context, state holders) (holders, error) {
	current, err := s.current(ctx)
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
	s.noteRenamed(ctx, current, ids)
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

// settle returns the holders to save for holdings, and remembers whom its keys name.
func (s userSet) settle(ctx context.Context, holdings access.Holdings) holders {
	r, ids := holdersOf(holdings)
	s.Remember(ctx, userIDsKey, ids)
	return r
}

// resolve returns the change from state to plan by user ID.
func (s userSet) resolve(ctx context.Context, state, plan holders) (change client.SetChange, ok bool) {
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
		current, err = s.current(ctx)
		unmatched = matchKeys(unmatched, current, ids)
	}
	change.Wanted = plan.byUser(ids)
	if !s.OK("Cannot look up users", err) {
		return change, false
	}
	if len(unmatched) > 0 {
		failUnlessJustDeleted(s.Operation, unmatched,
			access.Problemf(base.SetArgument, "No user matches "+access.Count(len(unmatched), "key"),
				"These are neither a user ID nor the login name of a user whom the caller can see:\n\n  %s\n\nCorrect or "+
					"remove them. A user whom the caller cannot see has to be given by ID.",
				strings.Join(s.adviseOn(ctx, unmatched, change.Shown), "\n  ")))
	}
	return change, checkRepeats(s.Operation, ids) && len(unmatched) == 0
}

// saved returns the entries of the state, by the user IDs that were saved with it.
func (s userSet) saved(ctx context.Context, state holders) access.Holdings {
	ids := userIDs{}
	s.Recall(ctx, userIDsKey, &ids)
	return state.byUser(ids)
}

// apply changes the set from state to plan. It returns the holders to save, or nil if nothing was written.
func (s userSet) apply(ctx context.Context, state, plan holders, options client.SetChange) holders {
	change, ok := s.resolve(ctx, state, plan)
	if !ok {
		return nil
	}
	change.Adopt, change.AllowLockOut = options.Adopt, options.AllowLockOut
	saved := s.commit(ctx, change)
	if saved == nil {
		return nil
	}
	return s.settle(ctx, saved)
}
