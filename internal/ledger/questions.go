package ledger

import (
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// WasRead returns an object as a refresh found it, or nil. Terraform plans a tainted resource as if it had no
// state, and asks for no plan of its deletion, so this is the only trace of what it replaces.
func (l *Ledger) WasRead(key Key) *Object {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.at(key).read
}

// WasGone reports whether a refresh found an object gone.
func (l *Ledger) WasGone(key Key) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.at(key).gone
}

// Creates reports whether a resource creates the object.
func (l *Ledger) Creates(key Key) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return key.Name != "" && slices.ContainsFunc(l.at(key).claims, Claim.Creates)
}

// Declared returns an object as a resource wants it, or nil.
func (l *Ledger) Declared(key Key) *Object {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.at(key).declared()
}

func (e *entry) declared() *Object {
	for _, claim := range e.claims {
		if claim.After != nil {
			return claim.After
		}
	}
	return nil
}

// PlannedRoles is what a run does to the roles of a project.
type PlannedRoles struct {
	Declared, Deleted access.RoleSet
	// Complete is set if the project will have no other roles, and Unknown if some keys are unknown until apply.
	Complete, Unknown bool
}

// Roles sums up the claims on a project's roles. All projects whose ID is unknown until apply share the ID "".
func (l *Ledger) Roles(projectID string) PlannedRoles {
	l.mu.Lock()
	defer l.mu.Unlock()
	var planned PlannedRoles
	var declared, deleted []string
	for key, entry := range l.sets[RolesOf(projectID)] {
		for _, claim := range entry.claims {
			// A tainted role is known only from its refresh, and an exclusive successor keeps the roles.
			if !key.Whole && (claim.After == nil || (claim.Before == nil && entry.read != nil && !claim.Exclusive)) {
				deleted = append(deleted, key.Name)
			}
			switch {
			case claim.After == nil:
			case claim.After.Unknown:
				planned.Unknown = true
			case key.Whole:
				planned.Complete = true
			default:
				declared = append(declared, key.Name)
			}
		}
	}
	planned.Declared, planned.Deleted = access.Roles(declared...), access.Roles(deleted...)
	return planned
}

// NewProjectOwners returns the organizations in which the run creates projects, with "" for an unknown one.
func (l *Ledger) NewProjectOwners() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	var owners []string
	for set, entries := range l.sets {
		for _, entry := range entries {
			if set.Kind == ProjectName && slices.ContainsFunc(entry.claims, Claim.Creates) {
				owners = append(owners, set.Scope.OrgID)
			}
		}
	}
	return access.Roles(owners...)
}

// ReducedMembers returns what is left of the members of a scope that lose roles.
func (l *Ledger) ReducedMembers(scope access.Scope) access.Holdings {
	l.mu.Lock()
	defer l.mu.Unlock()
	left := access.Holdings{}
	for key, entry := range l.sets[MembersOf(scope)] {
		for _, claim := range entry.claims {
			switch {
			case claim.Before == nil || key.Whole:
			case claim.After == nil:
				left[key.Name] = access.Holding{}
			case !claim.After.Unknown && len(claim.Before.Roles.Minus(claim.After.Roles)) > 0:
				left[key.Name] = access.Holding{Roles: claim.After.Roles}
			}
		}
	}
	return left
}
