package access

import (
	"maps"
	"slices"
)

// Holding is what one user has in an exclusively owned set of grants or members.
type Holding struct {
	LoginName string
	Roles     RoleSet
	Inactive  bool
}

// Same reports whether both holdings give the same access.
func (h Holding) Same(other Holding) bool {
	return h.Roles.Equal(other.Roles) && h.Inactive == other.Inactive
}

// Holdings maps user IDs to what they have.
type Holdings map[string]Holding

// MemberHoldings sums up the members of one scope.
func MemberHoldings(members []Member) Holdings {
	holdings := make(Holdings, len(members))
	for _, member := range members {
		holdings[member.UserID] = Holding{LoginName: member.LoginName, Roles: member.Roles}
	}
	return holdings
}

// TenantHoldings sums up the project grants of one project. Organizations take the place of users.
func TenantHoldings(grants []ProjectGrant) Holdings {
	holdings := make(Holdings, len(grants))
	for _, grant := range grants {
		holdings[grant.GrantedOrgID] = grant.Holding()
	}
	return holdings
}

// Holding is what the grant gives its organization.
func (g ProjectGrant) Holding() Holding {
	return Holding{LoginName: g.GrantedOrgName, Roles: g.RoleKeys, Inactive: !g.Active}
}

// LostTo returns, for each user, the roles that wanted no longer gives. A user whom it lacks counts even without roles.
func (h Holdings) LostTo(wanted Holdings) Holdings {
	lost := Holdings{}
	for userID, held := range h {
		kept, listed := wanted[userID]
		if roles := held.Roles.Minus(kept.Roles); len(roles) > 0 || !listed {
			lost[userID] = Holding{LoginName: held.LoginName, Roles: roles}
		}
	}
	return lost
}

// With returns the holdings with the roles of more added, except those that wanted gives too. Those may be missing still.
func (h Holdings) With(more, wanted Holdings) Holdings {
	sum := Holdings{}
	maps.Copy(sum, h)
	for id, holding := range more {
		extra := holding.Roles.Minus(wanted[id].Roles)
		if _, stays := wanted[id]; stays && len(extra) == 0 {
			continue
		}
		sum[id] = Holding{LoginName: holding.LoginName, Roles: extra.Union(h[id].Roles), Inactive: h[id].Inactive}
	}
	return sum
}

// AllRoles returns every role that someone holds.
func (h Holdings) AllRoles() RoleSet {
	seen := map[string]bool{}
	for _, holding := range h {
		for _, role := range holding.Roles {
			seen[role] = true
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// After returns the holdings once the steps are done.
func (h Holdings) After(steps []Step) Holdings {
	after := maps.Clone(h)
	for _, step := range steps {
		if step.After == nil {
			delete(after, step.UserID)
		} else {
			after[step.UserID] = *step.After
		}
	}
	return after
}

// Step changes one user's holding. Before is nil for a new entry, After for a removed one.
type Step struct {
	UserID        string
	Before, After *Holding
}

// Gained returns the roles that the step adds.
func (s Step) Gained() RoleSet { return rolesOf(s.After).Minus(rolesOf(s.Before)) }

// Lost returns the roles that the step takes away.
func (s Step) Lost() RoleSet { return rolesOf(s.Before).Minus(rolesOf(s.After)) }

// Revokes reports whether the step takes away a role or the whole entry.
func (s Step) Revokes() bool { return s.After == nil || len(s.Lost()) > 0 }

func rolesOf(holding *Holding) RoleSet {
	if holding == nil {
		return nil
	}
	return holding.Roles
}

// Reconcile returns the steps that carry out a reviewed change, from shown to wanted, on what is
// current. Whatever changed since shown was read is left alone and returned as unplanned.
func Reconcile(shown, wanted, current Holdings) (steps []Step, unplanned Holdings) {
	everyone := Holdings{}
	for _, holdings := range []Holdings{shown, wanted, current} {
		maps.Copy(everyone, holdings)
	}
	unplanned = Holdings{}
	for _, userID := range slices.Sorted(maps.Keys(everyone)) {
		now, want := current.find(userID), wanted.find(userID)
		after := reconcileOne(shown.find(userID), want, now)
		if !sameEntry(after, want) {
			unplanned[userID] = everyone[userID]
		}
		if !sameEntry(now, after) {
			steps = append(steps, Step{UserID: userID, Before: now, After: after})
		}
	}
	return steps, unplanned
}

func reconcileOne(shown, want, now *Holding) *Holding {
	if sameEntry(shown, want) {
		return now
	}
	unseen := rolesOf(now).Minus(rolesOf(shown))
	switch {
	case want == nil && len(unseen) == 0:
		return nil
	case want == nil:
		return &Holding{now.LoginName, unseen, now.Inactive}
	case now == nil || now.Inactive:
		// Keeping an inactive grant's unseen roles would put them into tokens.
		return want
	}
	return &Holding{LoginName: now.LoginName, Roles: want.Roles.Union(unseen), Inactive: want.Inactive}
}

func (h Holdings) find(userID string) *Holding {
	if holding, ok := h[userID]; ok {
		return &holding
	}
	return nil
}

func sameEntry(a, b *Holding) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Same(*b)
}
