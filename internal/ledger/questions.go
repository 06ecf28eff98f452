package ledger

import (
	"cmp"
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

// Deletes reports whether a resource deletes the object, be it to create it again.
func (l *Ledger) Deletes(key Key) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.ContainsFunc(l.at(key).claims, Claim.Deletes)
}

// Claimed reports whether any resource has planned the object.
func (l *Ledger) Claimed(key Key) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.at(key).claims) > 0
}

// Before returns what a resource stood for when it was first planned.
func (l *Ledger) Before(resource Resource) (objects []Object) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, key := range l.claimed[resource] {
		if before := l.claim(resource, key).Before; before != nil {
			objects = append(objects, *before)
		}
	}
	return objects
}

// OnlyDeletes reports whether the run has neither read nor declared anything so far. That is how a destroy looks,
// since Terraform refreshes for it in a run of its own.
func (l *Ledger) OnlyDeletes() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return !l.keepsAnything
}

// Warned reports whether the plan has a warning about the object's deletion. With give, it has one from now on.
func (l *Ledger) Warned(key Key, give bool) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	warned := l.at(key).warned
	l.at(key).warned = warned || give
	return warned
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
	Declared access.RoleSet
	// Complete is set if the project will have no other roles, and Unknown if some keys are unknown until apply.
	Complete, Unknown bool
}

// Roles sums up the claims on a project's roles. All projects whose ID is unknown until apply share the ID "".
func (l *Ledger) Roles(projectID string) PlannedRoles {
	l.mu.Lock()
	defer l.mu.Unlock()
	var planned PlannedRoles
	var declared []string
	for key, entry := range l.sets[RolesOf(projectID)] {
		for _, claim := range entry.claims {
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
	planned.Declared = access.Roles(declared...)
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

// Members returns the roles that single resources leave to the members of a scope: none to those whom they delete.
func (l *Ledger) Members(scope access.Scope) access.Holdings {
	l.mu.Lock()
	defer l.mu.Unlock()
	planned := access.Holdings{}
	for key, entry := range l.sets[MembersOf(scope)] {
		if len(entry.claims) == 0 || entry.claims[0].Exclusive {
			continue
		}
		if declared := cmp.Or(entry.declared(), &Object{}); !declared.Unknown {
			planned[key.Name] = access.Holding{Roles: declared.Roles}
		}
	}
	return planned
}
