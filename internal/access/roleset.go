package access

import (
	"slices"
	"strings"
)

// RoleSet is a sorted list of role keys without repeats. Make one with Roles.
type RoleSet []string

// Roles returns the set of the given keys, never nil.
func Roles(keys ...string) RoleSet {
	set := append(RoleSet{}, keys...)
	slices.Sort(set)
	return slices.Compact(set)
}

// KeysOf returns the keys of role definitions.
func KeysOf(roles []Role) RoleSet {
	keys := make([]string, len(roles))
	for i, role := range roles {
		keys[i] = role.Key
	}
	return Roles(keys...)
}

// Has reports whether key is in the set.
func (s RoleSet) Has(key string) bool {
	_, found := slices.BinarySearch(s, key)
	return found
}

// HasAny reports whether at least one of keys is in the set.
func (s RoleSet) HasAny(keys ...string) bool { return slices.ContainsFunc(keys, s.Has) }

// Equal reports whether both sets hold the same keys.
func (s RoleSet) Equal(other RoleSet) bool { return slices.Equal(s, other) }

// Minus returns the keys that other lacks.
func (s RoleSet) Minus(other RoleSet) RoleSet {
	return slices.DeleteFunc(append(RoleSet{}, s...), other.Has)
}

// Intersect returns the keys that are in both sets.
func (s RoleSet) Intersect(other RoleSet) RoleSet { return s.Minus(s.Minus(other)) }

// Union returns the keys that are in either set.
func (s RoleSet) Union(other RoleSet) RoleSet { return Roles(slices.Concat(s, other)...) }

func (s RoleSet) String() string {
	if len(s) == 0 {
		return "none"
	}
	return strings.Join(s, ", ")
}
