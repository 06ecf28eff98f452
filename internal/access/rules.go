package access

import (
	"cmp"
	"slices"
)

// Rule is a limit that a team sets on who holds some roles.
type Rule struct {
	Name string
	// ProjectIDs are the rule's project, as it is and as a plan creates it. Without any, Roles are administrator roles.
	ProjectIDs []string
	// Roles are one role that is restricted, or several of which nobody may hold two.
	Roles RoleSet
	// Only, unless it is nil, holds the IDs of the users who may hold the role.
	Only map[string]bool
	// AtMost, unless it is nil, is how many may hold the role in one scope.
	AtMost *int
	// Keep holds the IDs of the users who must hold the role: in the organization KeepOrgID or, without one, anywhere.
	Keep      []string
	KeepOrgID string
}

// BreachStatus is what a plan does to a breach.
type BreachStatus string

// The statuses of a breach. The review command publishes these values.
const (
	// BreachCreated is a breach that the plan creates or makes worse.
	BreachCreated  BreachStatus = "created"
	BreachExisting BreachStatus = "existing"
	BreachRepaired BreachStatus = "repaired"
)

// Breach is a way in which a rule does not hold before a plan, or after it.
type Breach struct {
	Status BreachStatus
	// Uncertain marks a breach that depends on values known only after apply.
	Uncertain bool
	// Scope is unset for roles that are held together, which may be in several.
	Scope   Scope
	UserIDs []string
	Roles   RoleSet
	// Holders is set if the breach is of AtMost. UserIDs are then those whom the plan adds, if any.
	Holders int
}

// The kinds of breach. The commands publish these values.
const (
	NeverTogether = "never_together"
	Only          = "only"
	AtMost        = "at_most"
	MustKeep      = "must_keep"
)

// KindOf says which part of the rule a breach is of.
func (r Rule) KindOf(b Breach) string {
	switch {
	case r.Keep != nil:
		return MustKeep
	case b.Holders > 0:
		return AtMost
	case len(r.Roles) > 1:
		return NeverTogether
	}
	return Only
}

// ruleHolding is the rule's roles in one seat: before the plan, for certain after it, and possibly after it.
type ruleHolding struct{ before, sure, possible RoleSet }

// Breaches checks the rule on all seats. unidentified tells the IDs that stand for any project or user.
func (r Rule) Breaches(seats []UserChange, unidentified func(id string) bool) []Breach {
	if r.Keep != nil {
		return r.notKept(seats)
	}
	held := map[Seat]ruleHolding{}
	for _, seat := range seats {
		if (seat.Scope.Level == LevelUserGrants) != (len(r.ProjectIDs) > 0) {
			continue
		}
		inProject := len(r.ProjectIDs) == 0 || slices.Contains(r.ProjectIDs, seat.Scope.ProjectID)
		var holding ruleHolding
		if inProject {
			holding.before = seat.Before.rolesInForce().Intersect(r.Roles)
		}
		if after := seat.After; after.InForce() && (inProject || after.MayMove || unidentified(seat.Scope.ProjectID)) {
			holding.possible = after.Roles.Intersect(r.Roles)
			if inProject && !after.MayMove && !unidentified(seat.UserID) {
				holding.sure = holding.possible
			}
			if after.RolesUnknown {
				holding.possible = r.Roles
			}
		}
		if len(holding.before)+len(holding.possible) > 0 {
			held[seat.Seat] = holding
		}
	}
	breaches := slices.Concat(r.heldTogether(held, unidentified), r.heldByOthers(held), r.heldByTooMany(held, unidentified))
	slices.SortFunc(breaches, func(a, b Breach) int {
		return cmp.Or(cmp.Compare(a.Status, b.Status), slices.Compare(a.UserIDs, b.UserIDs),
			cmp.Compare(a.Scope.ProjectID, b.Scope.ProjectID), cmp.Compare(a.Scope.OrgID, b.Scope.OrgID), a.Holders-b.Holders)
	})
	return breaches
}

// statusOf returns "" if there is no breach before the plan or after it.
func statusOf(before, after, worse bool) BreachStatus {
	switch {
	case after && (worse || !before):
		return BreachCreated
	case after:
		return BreachExisting
	case before:
		return BreachRepaired
	}
	return ""
}

func (r Rule) heldTogether(held map[Seat]ruleHolding, unidentified func(string) bool) (breaches []Breach) {
	byUser := map[string]ruleHolding{}
	var byAnyone RoleSet
	for seat, holding := range held {
		sum := byUser[seat.UserID]
		byUser[seat.UserID] = ruleHolding{
			sum.before.Union(holding.before), sum.sure.Union(holding.sure), sum.possible.Union(holding.possible),
		}
		byAnyone = byAnyone.Union(holding.possible)
	}
	for userID, holding := range byUser {
		if unidentified(userID) && len(holding.possible) > 0 {
			holding.possible = byAnyone
		}
		breach := Breach{UserIDs: []string{userID}, Roles: holding.possible}
		breach.Status = statusOf(len(holding.before) > 1, len(holding.possible) > 1,
			len(holding.possible.Minus(holding.before)) > 0)
		breach.Uncertain = breach.Status == BreachCreated &&
			(len(holding.sure) < 2 || len(holding.sure.Minus(holding.before)) == 0)
		if breach.Status == BreachRepaired {
			breach.Roles = holding.before
		}
		if breach.Status != "" {
			breaches = append(breaches, breach)
		}
	}
	return breaches
}

func (r Rule) heldByOthers(held map[Seat]ruleHolding) (breaches []Breach) {
	for seat, holding := range held {
		if r.Only == nil || r.Only[seat.UserID] {
			continue
		}
		status := statusOf(len(holding.before) > 0, len(holding.possible) > 0, false)
		breaches = append(breaches, Breach{
			Status: status, Uncertain: status == BreachCreated && len(holding.sure) == 0,
			Scope: seat.Scope, UserIDs: []string{seat.UserID}, Roles: r.Roles,
		})
	}
	return breaches
}

func (r Rule) heldByTooMany(held map[Seat]ruleHolding, unidentified func(string) bool) (breaches []Breach) {
	if r.AtMost == nil {
		return nil
	}
	// An entry in a scope that cannot be told may be in any.
	scopes := map[Scope][]Seat{}
	var anywhere []Seat
	for seat := range held {
		scopes[seat.Scope] = append(scopes[seat.Scope], seat)
		if unidentified(seat.Scope.ProjectID) || unidentified(seat.Scope.OrgID) {
			anywhere = append(anywhere, seat)
		}
	}
	for scope, seats := range scopes {
		var before, sure, possible []string
		for _, seat := range slices.Concat(seats, anywhere) {
			holding := held[seat]
			if len(holding.before) > 0 && seat.Scope == scope {
				before = append(before, seat.UserID)
			}
			if len(holding.sure) > 0 && seat.Scope == scope {
				sure = append(sure, seat.UserID)
			}
			if len(holding.possible) > 0 {
				possible = append(possible, seat.UserID)
			}
		}
		before, sure, possible = Roles(before...), Roles(sure...), Roles(possible...)
		added := RoleSet(possible).Minus(before)
		breach := Breach{Scope: scope, Roles: r.Roles, UserIDs: possible, Holders: len(possible)}
		breach.Status = statusOf(len(before) > *r.AtMost, len(possible) > *r.AtMost, len(possible) > len(before))
		switch breach.Status {
		case "":
			continue
		case BreachCreated:
			breach.UserIDs, breach.Uncertain = added, len(sure) <= max(*r.AtMost, len(before))
		case BreachRepaired:
			breach.UserIDs, breach.Holders = before, len(before)
		}
		breaches = append(breaches, breach)
	}
	return breaches
}
