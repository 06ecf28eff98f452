package access

import "time"

// LevelUserGrants is the level of a scope that holds user grants and not administrators.
const LevelUserGrants Level = "user_grants"

// UserGrantScope is the user grants of one project in one organization.
func UserGrantScope(projectID, orgID string) Scope {
	return Scope{Level: LevelUserGrants, ProjectID: projectID, OrgID: orgID}
}

// Seat is where one user has a user grant or a membership.
type Seat struct {
	Scope  Scope
	UserID string
}

// Entry is a user grant or a membership.
type Entry struct {
	Holding
	// Deadline is zero for an entry that does not expire.
	Deadline time.Time
	// RolesUnknown: it may have more roles than those listed. StateUnknown: it may turn out inactive or absent.
	RolesUnknown, StateUnknown bool
	// MayMove: its project, organization or user is unknown until apply, and may turn out to be another than the seat's.
	MayMove bool
}

// Edit is a planned write to one seat. Before is nil for a creation, which never revokes, and After for a deletion.
type Edit struct {
	Seat
	Before, After *Entry
	// InPlace marks an update that fails, and does not create the entry, if that is gone by then.
	InPlace bool
	// InSet marks the write of an exclusive resource, which leaves alone what its plan did not show.
	InSet bool
	// KeepsState marks a write that neither activates nor deactivates.
	KeepsState bool
	// Filter has the roles that the write owns, if it shares the grant with others.
	Filter   RoleFilter
	Resource string
}

// Unknowns marks the planned values that are known only after apply.
type Unknowns struct {
	Active, AuthorizationRequired, ProjectAccessRequired, RoleAssertion, Roles bool
	// Deleted is set if a deletion may not happen after all.
	Deleted bool
}

// Transition is what a plan does to one project, role or project grant, through however many resources.
type Transition[T any] struct {
	// Before is the object as it is, if it is known to exist. After is nil unless the plan writes it.
	Before, After *T
	// Deleted together with After is a replacement.
	Deleted bool
	// KeepsState marks a write that neither activates nor deactivates.
	KeepsState bool
	Unknown    Unknowns
	Resources  []string
}

// Outcome returns the object as the plan leaves it, or nil.
func (t Transition[T]) Outcome() *T {
	if t.After != nil || t.Deleted {
		return t.After
	}
	return t.Before
}

// RoleID names a role. The empty key stands for roles whose keys are unknown.
type RoleID struct{ ProjectID, Key string }

// Proposal is a plan in terms of the role model, with what is known of the present.
type Proposal struct {
	// Held is the entries that exist now, whoever manages them.
	Held map[Seat]Entry
	// Unverified holds the seats of which the server was asked, but would not tell.
	Unverified map[Seat]bool
	// Removals are the deletions of users and organizations.
	Removals      []ModelChange
	Edits         []Edit
	Projects      map[string]Transition[Project]
	Roles         map[RoleID]Transition[Role]
	ProjectGrants map[Scope]Transition[ProjectGrant]
}

// NewProposal returns a proposal that changes nothing.
func NewProposal() *Proposal {
	return &Proposal{
		Held: map[Seat]Entry{}, Unverified: map[Seat]bool{}, Projects: map[string]Transition[Project]{},
		Roles: map[RoleID]Transition[Role]{}, ProjectGrants: map[Scope]Transition[ProjectGrant]{},
	}
}

// Observe records an object that exists now, unless something is known of it already.
func Observe[Key comparable, T any](transitions map[Key]Transition[T], key Key, object T) {
	if transition := transitions[key]; transition.Before == nil {
		transition.Before = &object
		transitions[key] = transition
	}
}

// AsSetWrites returns a transition as an exclusive resource carries it out, which leaves alone what its plan did not
// show. shown is the project grant in that plan, or nil, and t.Before is the one that exists.
func AsSetWrites(t Transition[ProjectGrant], shown *ProjectGrant) Transition[ProjectGrant] {
	holding := func(grant *ProjectGrant) *Holding {
		if grant == nil {
			return nil
		}
		return new(grant.Holding())
	}
	if written := reconcileOne(holding(shown), holding(t.After), holding(t.Before)); written != nil {
		t.Deleted, t.After = false, new(*t.Before)
		t.After.RoleKeys, t.After.Active = written.Roles, !written.Inactive
	}
	return t
}
