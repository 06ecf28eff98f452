package access

import "slices"

// RoleFilter says which roles of a user grant a resource owns. The zero value is the whole grant.
type RoleFilter struct {
	// Only is nil for all roles but those in Ignore.
	Only, Ignore RoleSet
}

// OnlyRoles is the filter for some roles and no others.
func OnlyRoles(keys ...string) RoleFilter { return RoleFilter{Only: Roles(keys...)} }

// Partial reports whether the grant is shared with other writers.
func (f RoleFilter) Partial() bool { return f.Only != nil || len(f.Ignore) > 0 }

// Covers reports whether the resource owns a role.
func (f RoleFilter) Covers(key string) bool {
	return (f.Only == nil || f.Only.Has(key)) && !f.Ignore.Has(key)
}

// Of returns those of keys that the resource owns.
func (f RoleFilter) Of(keys RoleSet) RoleSet {
	return slices.DeleteFunc(Roles(keys...), func(key string) bool { return !f.Covers(key) })
}

// Overlaps reports whether some role is covered by both.
func (f RoleFilter) Overlaps(other RoleFilter) bool {
	if f.Only == nil {
		return other.Only == nil || other.Overlaps(f)
	}
	return len(other.Of(f.Only)) > 0
}

// Part returns the owned part of each holding. It leaves out those of which a partial filter owns nothing.
func (f RoleFilter) Part(holdings Holdings) Holdings {
	part := make(Holdings, len(holdings))
	for id, holding := range holdings {
		if holding.Roles = f.Of(holding.Roles); len(holding.Roles) > 0 || !f.Partial() {
			part[id] = holding
		}
	}
	return part
}

// Apply returns a user's grant, which may be nil, once the owned part is wanted. It is nil if no grant is left.
//
// A grant that someone has suspended stays, so that the suspension does, and gets no new role.
func (f RoleFilter) Apply(grant *Holding, wanted RoleSet) *Holding {
	had := f.Of(rolesOf(grant))
	others := rolesOf(grant).Minus(had)
	switch {
	case grant != nil && grant.Inactive:
		return &Holding{LoginName: grant.LoginName, Roles: others.Union(had.Intersect(wanted)), Inactive: true}
	case len(others)+len(wanted) == 0:
		return nil
	case had.Equal(wanted):
		return grant
	}
	return &Holding{Roles: others.Union(wanted)}
}

// String is empty for the whole grant, and differs for filters that do.
func (f RoleFilter) String() string {
	switch {
	case f.Only != nil:
		return "only " + f.Only.String()
	case f.Partial():
		return "all but " + f.Ignore.String()
	}
	return ""
}
