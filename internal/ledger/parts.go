package ledger

import (
	"cmp"
	"maps"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// unknownPart stands for roles that the plan cannot tell.
const unknownPart = "unknown"

// Part returns the object as the roles of it that a filter covers, if it is a user grant or a set of them.
func (o Object) Part(filter access.RoleFilter, known bool) Object {
	if o.Filter, o.Share = filter, filter.String(); !known {
		o.Share = unknownPart
	}
	return o
}

// overlapConflict judges two resources that own the same roles under different keys: a single one and an exclusive one,
// or any two of which one owns only some roles.
func (l *Ledger) overlapConflict(key Key, claim Claim) Conflict {
	if !key.Set.Known() || key.Share == unknownPart || claim.Exclusive != key.Whole {
		return Conflict{}
	}
	rivals := l.wide[key.Set]
	if key.Whole || key.Share != "" {
		rivals = slices.Collect(maps.Keys(l.sets[key.Set]))
	}
	var found Conflict
	for _, rival := range rivals {
		mayMeet := key.Whole || rival.Whole || (key.Name == rival.Name && key.Known())
		if rival == key || rival.Share == unknownPart || !mayMeet {
			continue
		}
		for _, other := range l.at(rival).claims {
			a, b := claim, other
			if a.After == nil {
				a, b = b, a
			}
			theirs := cmp.Or(b.After, b.Before)
			switch {
			case other.Exclusive != rival.Whole || other.Resource == claim.Resource:
			case a.After == nil || theirs == nil || !a.After.Filter.Overlaps(theirs.Filter):
			case b.After != nil:
				return Conflict{Error: bothOwn(a, b)}
			case a.mayRecreateParents() && !b.Exclusive:
				found.Error, found.IfNeeded = changesStyle(b.Before.Key, b, a), append(found.IfNeeded, b.Before.Key)
			case key.Share == rival.Share || l.at(b.Before.Key).has(Removed):
				// Whole grants are judged by their entries.
			case !a.Creates():
				return Conflict{Error: keptByAnother(b.Before.Key, b)}
			default:
				found.Warning = gap(b.Before.Key, "Give the resource that goes this block:\n\n"+removedBlock(b.Type))
			}
		}
	}
	return found
}

func bothOwn(a, b Claim) *access.Problem {
	summary := "Two resources declare the same object"
	if a.Exclusive != b.Exclusive {
		summary = "A single and an exclusive resource own the same objects"
	} else if a.After.Whole {
		summary = "Two exclusive resources own the same objects"
	}
	return access.Problemf("", summary, "A %s declares %s, and a %s declares %s, so each would undo the other. Merge them "+
		"into one, or for user grants part their roles with only_roles, ignore_roles and zitadelrbac_user_role. If both are "+
		"in the state already, give the one that goes this block:\n\n%s", a.Type, a.After.Key, b.Type, b.After.Key, removedBlock(b.Type))
}

// HoldRoles enters that a new resource has given or taken over some roles of a user grant.
func (l *Ledger) HoldRoles(key Key, roles access.RoleSet) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.at(key).heldRoles = l.at(key).heldRoles.Union(roles)
}

// HeldRoles returns those roles.
func (l *Ledger) HeldRoles(key Key) access.RoleSet {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.at(key).heldRoles
}
