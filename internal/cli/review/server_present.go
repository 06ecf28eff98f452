package review

import (
	"context"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/survey"
)

// A plan's view of the present can be out of date: it may have been made with -refresh=false, or before a change in the
// console. What a resource writes does not depend on that view, so the server's takes its place.

// addTo puts the server's present into a translation.
func (s *serverView) addTo(t *translation) {
	s.addModelTo(t)
	t.defined = s.roles
	for seat := range t.Held {
		if _, exists := s.held[seat]; !exists && s.provesAbsence(seat) {
			delete(t.Held, seat)
		}
	}
	for seat, entry := range s.held {
		// ZITADEL knows nothing of deadlines.
		entry.Deadline = t.Held[seat].Deadline
		t.Held[seat] = entry
	}
	for _, edit := range t.Edits {
		_, exists := s.held[edit.Seat]
		t.Unverified[edit.Seat] = !exists && edit.After != nil && !s.provesAbsence(edit.Seat)
	}
	for _, change := range t.Removals {
		found := s.removals[[2]string{change.UserID, change.OrgID}]
		change.Withdrawal.UserIDs = access.Roles(append(found.userIDs, change.Withdrawal.UserIDs...)...)
		change.Withdrawal.ProjectIDs = access.Roles(found.projectIDs...)
	}
}

// provesAbsence reports whether a seat would have been listed if it had an entry. Some servers do not even count
// hidden rows, so an empty list proves that only to a caller who sees everything.
func (s *serverView) provesAbsence(seat access.Seat) bool {
	found, listed := s.gapIn(seat.Scope)
	return listed && found == gap{} && (s.seesAll || s.seen[seat.Scope]) && isRealID(seat.UserID)
}

func (s *serverView) addModelTo(t *translation) {
	for id, transition := range t.Projects {
		// An update writes every setting, and any of them may differ from one that cannot be read.
		if _, visible := s.projects[id]; !visible && transition.Before != nil && transition.After != nil &&
			!transition.Deleted {
			transition.Unknown = access.Unknowns{
				Active: true, AuthorizationRequired: true, ProjectAccessRequired: true, RoleAssertion: true,
			}
			t.Projects[id] = transition
		}
	}
	for id, project := range s.projects {
		replaceBefore(t.Projects, id, project)
	}
	for projectID, keys := range s.roles {
		for _, key := range keys {
			access.Observe(t.Roles, access.RoleID{ProjectID: projectID, Key: key}, access.Role{})
		}
	}
	listed := map[access.Scope]bool{}
	for projectID, list := range s.projectGrants {
		for _, grant := range list.grants {
			listed[access.ProjectGrantScope(projectID, grant.GrantedOrgID)] = true
		}
	}
	for scope, transition := range t.ProjectGrants {
		list := s.projectGrants[scope.ProjectID]
		switch {
		case listed[scope] || transition.Before == nil || transition.After == nil || transition.Deleted:
		case s.seesAll && list.gap == gap{}:
			transition.Before = nil
		default:
			transition.Unknown.Roles, transition.Unknown.Active = true, true
		}
		t.ProjectGrants[scope] = transition
	}
	for projectID, list := range s.projectGrants {
		for _, grant := range list.grants {
			scope := access.ProjectGrantScope(projectID, grant.GrantedOrgID)
			replaceBefore(t.ProjectGrants, scope, grant)
			if shown, inSet := t.setTenants[scope]; inSet {
				t.ProjectGrants[scope] = access.AsSetWrites(t.ProjectGrants[scope], shown)
			}
		}
	}
}

func replaceBefore[Key comparable, T any](transitions map[Key]access.Transition[T], key Key, object T) {
	transition := transitions[key]
	transition.Before = &object
	transitions[key] = transition
}

// measure fills in how much of each withdrawal's reach is hidden, and whom a log-in check would shut out.
func (s *serverView) measure(ctx context.Context, model []access.ModelChange) error {
	for i, change := range model {
		if change.Withdrawal != nil && change.Withdrawal.Kind == access.Removed {
			model[i].Impact = s.removals[[2]string{change.UserID, change.OrgID}].impact
			continue
		}
		grants, listed := s.gapIn(access.UserGrantScope(change.ProjectID, change.OrgID))
		if change.Withdrawal == nil || !listed || grants.refused {
			continue
		}
		var impact access.Impact
		if grants.hidden > 0 || change.Withdrawal.Kind == access.LogInRestricted {
			var err error
			impact, err = survey.ImpactOf(ctx, s.zitadel, *change.Withdrawal)
			if unlessHidden(err) != nil {
				return err
			}
			impact.Partial = impact.Partial || err != nil
		}
		for _, loss := range impact.Losses {
			s.names.learn(aUser, loss.UserID, loss.LoginName)
		}
		for _, scope := range s.administeredScopes(change) {
			impact.Hidden += s.gaps[scope].hidden
			unseenGrants := scope.Level == access.LevelProject && s.projectGrants[scope.ProjectID].gap != gap{}
			impact.Partial = impact.Partial || s.gaps[scope].refused || unseenGrants
		}
		model[i].Impact = impact
	}
	return nil
}
