package ledger

import (
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// On returns the claims on an object so far.
func (l *Ledger) On(key Key) Claims {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !key.Known() {
		return nil
	}
	return slices.Clone(l.at(key).claims)
}

// Before returns what a resource stood for when it was first planned, its own object or set first.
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

// RolesUncertain reports whether the plan leaves open which roles the user grants of a set may keep.
func (l *Ledger) RolesUncertain(set Set) bool {
	roles, delegation := RolesOf(set.Scope.ProjectID).All(), ProjectGrantsOf(set.Scope.ProjectID).One(set.Scope.OrgID)
	open := func(c Claim) bool { return c.Before != nil && c.After != nil && c.After.Unknown }
	return slices.ContainsFunc(append(l.On(roles), l.On(delegation)...), open)
}

// In returns the claims so far on a set and its entries. All projects whose ID is unknown until apply share the ID "".
func (l *Ledger) In(set Set) map[Key]Claims {
	l.mu.Lock()
	defer l.mu.Unlock()
	claims := map[Key]Claims{}
	for key, e := range l.sets[set] {
		if len(e.claims) > 0 {
			claims[key] = slices.Clone(e.claims)
		}
	}
	return claims
}

// NewProjectOwners returns the organizations in which the run creates projects, with "" for an unknown one.
func (l *Ledger) NewProjectOwners() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	var owners []string
	for set, entries := range l.sets {
		for _, entry := range entries {
			if set.Kind == ProjectName && entry.claims.Create() {
				owners = append(owners, set.Scope.OrgID)
			}
		}
	}
	return access.Roles(owners...)
}
