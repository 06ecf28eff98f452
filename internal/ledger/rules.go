package ledger

import "terraform-provider-zitadelrbac/internal/access"

// Conflict is a pair of claims that cannot both come true.
type Conflict struct {
	*access.Problem
	// Warning is set if the plan may go ahead.
	Warning bool
}

// conflictsOf checks a new claim against the earlier claims on its set.
func (l *Ledger) conflictsOf(key Key, claim Claim) []Conflict {
	if !key.Set.Known() || (claim.Exclusive && !key.Whole) {
		return nil
	}
	others := map[Key]*entry{key.All(): l.at(key.All())}
	if key.Whole {
		others = l.sets[key.Set]
	}
	var warning []Conflict
	for otherKey, entry := range others {
		for _, other := range entry.claims {
			if other.Resource == claim.Resource || (other.Exclusive && !otherKey.Whole) {
				continue
			}
			conflict := ownersConflict(key.Set, claim, other)
			if conflict.Warning {
				warning = []Conflict{conflict}
			} else if conflict.Problem != nil {
				return []Conflict{conflict}
			}
		}
	}
	return warning
}

// ownersConflict judges two claims on a set, of which at least one is an exclusive resource's.
func ownersConflict(set Set, exclusive, other Claim) Conflict {
	if !exclusive.Exclusive {
		exclusive, other = other, exclusive
	}
	switch {
	case exclusive.After == nil:
	case other.Exclusive && other.After != nil && other.Creates() == exclusive.Creates():
		return Conflict{Problem: access.Problemf("", "Two exclusive resources own the same objects",
			"Two of %s each own all of %s, so each would undo the other. Merge them into one.", exclusive.Type, set)}
	case other.Exclusive:
	case other.After != nil:
		return Conflict{Problem: access.Problemf("", "A single and an exclusive resource own the same objects",
			"%s owns all of %s, and a %s declares one of them, so each would undo the other. Move the entry into the "+
				"exclusive resource, and replace the single one with a removed block that has destroy = false.",
			exclusive.Type, set, other.Type)}
	default:
		return Conflict{Warning: true, Problem: access.Problemf("", "A single resource is destroyed within an exclusive set",
			"Destroying a %s deletes its object even if %s, which owns %s, lists it. To hand it over instead, "+
				"use a removed block that has destroy = false.", other.Type, exclusive.Type, set)}
	}
	return Conflict{}
}
