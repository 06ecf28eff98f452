package access

import (
	"cmp"
	"slices"
)

// Forecast is who gains and who loses what if a proposal is applied.
type Forecast struct {
	// Users are the seats that change, and Seats all that are known.
	Users, Seats []UserChange
	Model        []ModelChange
}

// Forecast plays the proposal through. model is its ModelChanges, with what the server told of their impact.
// In the result, each impact holds only the losses that remain once the whole plan is applied.
func (p *Proposal) Forecast(model []ModelChange) Forecast {
	s := p.present()
	forecast := Forecast{Model: slices.Clone(model)}
	for _, change := range model {
		if change.restorable() {
			s.withdraw(change)
		}
	}
	s.write(p.Edits)
	for _, change := range model {
		if !change.restorable() {
			s.withdraw(change)
		}
	}
	for i, change := range model {
		switch {
		case change.Withdrawal == nil:
		case change.Withdrawal.Kind == LogInRestricted:
			forecast.Model[i].Impact.Losses = s.stillLockedOut(change, p.ProjectGrants)
		default:
			forecast.Model[i].Impact.Losses = s.attribute(change)
		}
	}
	forecast.Seats = s.sorted()
	forecast.Users = slices.DeleteFunc(slices.Clone(forecast.Seats), func(seat UserChange) bool {
		return !seat.changesAnything()
	})
	return forecast
}

// simulation holds every known seat, as it is and as it will be.
type simulation struct {
	seats     map[Seat]*UserChange
	byProject map[string][]*UserChange
	// byRole holds the user grants that have a role before the plan or are given it.
	byRole map[RoleID][]*UserChange
}

func (p *Proposal) present() *simulation {
	s := &simulation{seats: map[Seat]*UserChange{}, byProject: map[string][]*UserChange{}, byRole: map[RoleID][]*UserChange{}}
	for seat, entry := range p.Held {
		s.at(seat).Before = &entry
	}
	given := map[Seat]RoleSet{}
	for _, edit := range p.Edits {
		seat := s.at(edit.Seat)
		seat.Unverified = seat.Unverified || (edit.Before != nil && p.Unverified[edit.Seat])
		if edit.After != nil {
			given[edit.Seat] = given[edit.Seat].Union(edit.After.Roles)
		}
	}
	for _, seat := range s.seats {
		seat.After = seat.Before
		if seat.Scope.Level != LevelUserGrants {
			continue
		}
		for _, key := range given[seat.Seat].Union(cmp.Or(seat.Before, &Entry{}).Roles) {
			role := RoleID{seat.Scope.ProjectID, key}
			s.byRole[role] = append(s.byRole[role], seat)
		}
	}
	return s
}

func (s *simulation) at(seat Seat) *UserChange {
	if s.seats[seat] == nil {
		s.seats[seat] = &UserChange{Seat: seat, KnockOn: true}
		s.byProject[seat.Scope.ProjectID] = append(s.byProject[seat.Scope.ProjectID], s.seats[seat])
	}
	return s.seats[seat]
}

// within returns the seats that a change's withdrawal can reach.
func (s *simulation) within(change ModelChange) (seats []*UserChange) {
	w := change.Withdrawal
	if w == nil || w.Kind == LogInRestricted {
		return nil
	}
	if w.Kind == Removed {
		for _, seat := range s.seats {
			if w.removes(seat.Seat) {
				seats = append(seats, seat)
			}
		}
		return seats
	}
	candidates := s.byProject[w.ProjectID]
	if w.Kind == RolesWithdrawn {
		candidates = nil
		for _, key := range w.Roles {
			candidates = append(candidates, s.byRole[RoleID{w.ProjectID, key}]...)
		}
	}
	seen := map[*UserChange]bool{}
	for _, seat := range candidates {
		if (w.OrgID == "" || seat.Scope.OrgID == w.OrgID) && !seen[seat] {
			seen[seat], seats = true, append(seats, seat)
		}
	}
	return seats
}

func (s *simulation) withdraw(change ModelChange) {
	for _, seat := range s.within(change) {
		switch {
		case change.Withdrawal.Kind != RolesWithdrawn && change.Uncertain && seat.After != nil:
			seat.After = new(*seat.After)
			seat.After.StateUnknown = true
		case change.Withdrawal.Kind != RolesWithdrawn:
			seat.After = nil
		case seat.After == nil || !seat.After.Roles.HasAny(change.Roles...):
		case change.Uncertain:
			seat.Doubtful = seat.Doubtful.Union(change.Roles)
		default:
			narrowed := *seat.After
			narrowed.Roles = narrowed.Roles.Minus(change.Roles)
			seat.After = &narrowed
		}
	}
}

// write plays deletions before other writes, since the provider ends the same in either order.
func (s *simulation) write(edits []Edit) {
	for _, edit := range edits {
		seat := s.at(edit.Seat)
		seat.KnockOn, seat.Resources = false, append(seat.Resources, edit.Resource)
		if edit.After == nil {
			seat.After = edit.applyTo(seat.After)
		}
	}
	for _, edit := range edits {
		if seat := s.at(edit.Seat); edit.After != nil {
			seat.After = edit.applyTo(seat.After)
		}
	}
}

// applyTo returns what the edit makes of the entry that it finds, which need not be the one that the plan showed.
func (e Edit) applyTo(found *Entry) *Entry {
	if e.Filter.Partial() {
		return e.applyToPart(found)
	}
	if e.After == nil && (found == nil || !e.InSet) {
		return nil
	}
	if found == nil && e.InPlace {
		return nil
	}
	written := *cmp.Or(e.After, found)
	switch {
	case found == nil:
	case e.InSet && !written.RolesUnknown:
		reconciled := reconcileOne(e.Before.holding(), e.After.holding(), &found.Holding)
		if reconciled == nil {
			return nil
		}
		written.Holding = *reconciled
	case e.Before == nil:
		written.Roles = written.Roles.Union(found.Roles)
	case e.KeepsState:
		written.Inactive = found.Inactive
	}
	return &written
}

// applyToPart is applyTo for a write that owns only some roles.
func (e Edit) applyToPart(found *Entry) *Entry {
	var owned *Holding
	if found != nil {
		owned = e.Filter.Part(Holdings{"": found.Holding}).find("")
	}
	grant := e.Filter.Apply(found.holding(), rolesOf(reconcileOne(e.Before.holding(), e.After.holding(), owned)))
	wanted := cmp.Or(e.After, &Entry{})
	if grant == nil && !wanted.RolesUnknown {
		return nil
	}
	written := *cmp.Or(found, &Entry{})
	written.Holding = *cmp.Or(grant, &Holding{})
	written.RolesUnknown = written.RolesUnknown || wanted.RolesUnknown
	written.StateUnknown, written.MayMove = written.StateUnknown || wanted.StateUnknown, written.MayMove || wanted.MayMove
	return &written
}

func (e *Entry) holding() *Holding {
	if e == nil {
		return nil
	}
	return &e.Holding
}

// attribute returns the net losses that a change has a part in, and names it as their cause.
func (s *simulation) attribute(change ModelChange) (losses []Loss) {
	for _, seat := range s.within(change) {
		if seat.Before == nil || (change.Withdrawal.Kind == RolesWithdrawn && !seat.Before.Roles.HasAny(change.Roles...)) {
			continue
		}
		if seat.KnockOn {
			seat.Resources = append(seat.Resources, change.Resources...)
		}
		if seat.IsLoss() {
			gone := UserGrant{
				UserID: seat.UserID, ProjectID: seat.Scope.ProjectID, OrgID: seat.Scope.OrgID,
				RoleKeys: seat.Lost().Union(seat.MayLose()), Active: true,
			}
			losses = append(losses, change.Withdrawal.LossesAmong([]UserGrant{gone})...)
		}
	}
	slices.SortFunc(losses, func(a, b Loss) int {
		return cmp.Or(cmp.Compare(a.UserID, b.UserID), cmp.Compare(a.OrgID, b.OrgID))
	})
	return losses
}

// stillLockedOut leaves out those to whom the same plan gives what the new check asks for.
func (s *simulation) stillLockedOut(change ModelChange, projectGrants map[Scope]Transition[ProjectGrant]) []Loss {
	var users []User
	for _, loss := range change.Impact.Losses {
		users = append(users, User{ID: loss.UserID, LoginName: loss.LoginName, OrgID: loss.OrgID, State: "active"})
	}
	var granted []ProjectGrant
	for scope, grant := range projectGrants {
		if outcome := grant.Outcome(); scope.ProjectID == change.ProjectID && outcome != nil && !grant.Unknown.Active {
			granted = append(granted, *outcome)
		}
	}
	var grants []UserGrant
	for _, seat := range s.byProject[change.ProjectID] {
		if seat.Scope.Level == LevelUserGrants && seat.After.InForce() && !seat.After.StateUnknown {
			grants = append(grants, UserGrant{UserID: seat.UserID, Active: true})
		}
	}
	// That they get in today is settled; only the new check is in question.
	check := *change.Withdrawal
	check.Before.AuthorizationRequired, check.Before.ProjectAccessRequired = false, false
	check.After.AuthorizationRequired, check.After.ProjectAccessRequired = change.Kind == AuthorizationCheckOn,
		change.Kind == ProjectAccessCheckOn
	return check.LockedOutAmong(users, granted, grants)
}

func (s *simulation) sorted() (changes []UserChange) {
	for _, seat := range s.seats {
		seat.Resources = Roles(seat.Resources...)
		changes = append(changes, *seat)
	}
	slices.SortFunc(changes, func(a, b UserChange) int {
		return cmp.Or(cmp.Compare(a.Scope.Level, b.Scope.Level), cmp.Compare(a.Scope.ProjectID, b.Scope.ProjectID),
			cmp.Compare(a.Scope.OrgID, b.Scope.OrgID), cmp.Compare(a.UserID, b.UserID))
	})
	return changes
}
