package ledger

import (
	"cmp"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// Conflict is a set of claims that an apply cannot make come true.
type Conflict struct {
	*access.Problem
	// IfInUse is a role or project grant that changes its address. That does harm only if something on the server
	// depends on it, which the ledger cannot know. It is nil for a conflict that is certain.
	IfInUse *Key
}

// conflictsOf checks a resource's claims against all others. It returns one certain conflict, or else those that
// depend on the server.
func (l *Ledger) conflictsOf(resource Resource) (conflicts []Conflict) {
	for _, key := range l.claimed[resource] {
		claim := *l.claim(resource, key)
		if claim.Deletes() && claim.Before.Protected && key.Kind == Project {
			return []Conflict{{Problem: Protected(key.Name)}}
		}
		if problem := l.ownersConflict(key, claim); problem != nil {
			return []Conflict{{Problem: problem}}
		}
		for _, other := range l.at(key).claims {
			if other.Resource == resource || !key.Known() {
				continue
			}
			conflict := l.pairConflict(key, claim, other)
			if conflict.IfInUse != nil {
				conflicts = append(conflicts, conflict)
			} else if conflict.Problem != nil {
				return []Conflict{conflict}
			}
		}
	}
	// A conflict over the object itself says more than what follows from it, so these come last.
	for _, key := range l.claimed[resource] {
		claim := *l.claim(resource, key)
		if problem := cmp.Or(l.parentsConflict(key, claim), l.childrenConflict(key, claim)); problem != nil {
			return []Conflict{{Problem: problem}}
		}
	}
	return conflicts
}

// Protected is the problem with deleting a project that has deletion_protection.
func Protected(projectID string) *access.Problem {
	return access.Problemf("", fmt.Sprintf("deletion_protection forbids deleting or replacing project %s", projectID),
		"Its applications would go with it. If that is meant, apply deletion_protection = false first, by itself. "+
			"If the resource is only tainted, untaint it; if it only has a new address, add a moved block.")
}

// ownersConflict finds a single resource that declares an entry of an exclusive resource's set.
func (l *Ledger) ownersConflict(key Key, claim Claim) *access.Problem {
	if claim.After == nil || !key.Set.Known() || claim.Exclusive != key.Whole {
		return nil
	}
	others := map[Key]*entry{key.All(): l.at(key.All())}
	if key.Whole {
		others = l.sets[key.Set]
	}
	for _, entry := range others {
		for _, other := range entry.claims {
			if other.After == nil || other.Exclusive == claim.Exclusive {
				continue
			}
			exclusive, single := claim, other
			if other.Exclusive {
				exclusive, single = other, claim
			}
			return access.Problemf("", "A single and an exclusive resource own the same objects",
				"%s owns all of %s, and a %s declares one of them, so each would undo the other. Move the entry into the "+
					"exclusive resource, and replace the single one with a removed block that has destroy = false.",
				exclusive.Type, key.Set, single.Type)
		}
	}
	return nil
}

// pairConflict judges the claims of two resources on one object.
func (l *Ledger) pairConflict(key Key, a, b Claim) Conflict {
	switch {
	case a.After == nil && b.After == nil:
		return Conflict{}
	case a.After == nil:
		return l.deletionConflict(key, a, b)
	case b.After == nil:
		return l.deletionConflict(key, b, a)
	case key.Kind == ProjectName && a.Before != nil && b.Before != nil:
		// Both have the name already, so ZITADEL tells apart what Terraform has normalized into one.
		return Conflict{}
	case key.Whole:
		return Conflict{Problem: access.Problemf("", "Two exclusive resources own the same objects",
			"Two of %s each own all of %s, so each would undo the other. Merge them into one.", a.Type, key)}
	}
	return Conflict{Problem: access.Problemf("", "Two resources declare the same object",
		"Two of %s each declare %s, so each would undo the other. Merge them into one. If both are in the state already, "+
			"give the one that goes a removed block:\n\n%s", a.Type, key, removedBlock(a.Type))}
}

// deletionConflict judges an object that one resource deletes while another declares it.
func (l *Ledger) deletionConflict(key Key, deleter, declarer Claim) Conflict {
	bothExclusive := deleter.Exclusive && declarer.Exclusive
	switch {
	case bothExclusive && key.Kind == Member:
		// Destroying a list of members deletes nobody.
		return Conflict{}
	case key.Kind == ProjectName && !l.at(ProjectKey(deleter.Before.ProjectID)).deleted():
		// The project is only renamed.
		return Conflict{}
	case deleter.Exclusive != declarer.Exclusive:
		remedy := ""
		if deleter.Exclusive {
			remedy = ", and give each new single resource an import block"
		}
		return Conflict{Problem: access.Problemf("", "Objects move between a single and an exclusive resource",
			"A %s is destroyed while a %s takes over %s, and Terraform runs the two in any order. "+
				"Add this block for the one that goes%s:\n\n%s", deleter.Type, declarer.Type, key, remedy,
			removedBlock(deleter.Type))}
	case !declarer.Creates():
		return Conflict{Problem: access.Problemf("", "This plan deletes an object that another resource keeps",
			"Destroying a %s deletes %s, which another resource still declares. To drop it from the state alone, "+
				"add:\n\n%s\n\n"+
				"For one instance of count or for_each, use terraform state rm. "+
				"If an interrupted apply left a deposed object, "+
				"do that too, and import it again.", deleter.Type, key, removedBlock(deleter.Type))}
	case key.Kind == Project || key.Kind == ProjectName:
		return Conflict{Problem: moved(ProjectKey(deleter.Before.ProjectID), deleter,
			"deletes its applications, roles and grants")}
	case key.Kind == Role && !key.Whole:
		return Conflict{Problem: moved(key, deleter, "takes it from all who hold it"), IfInUse: &key}
	case key.Kind == ProjectGrant && !key.Whole:
		return Conflict{Problem: moved(key, deleter, "deletes its user grants and members"), IfInUse: &key}
	}
	// Nothing depends on a user grant or a member, so the apply ends right in either order.
	return Conflict{}
}

func moved(key Key, deleter Claim, harm string) *access.Problem {
	return access.Problemf("", "This plan deletes an object only to create it at another address",
		"Deleting %[1]s %[2]s, and creating it again brings nothing back. Add this block, with the two addresses "+
			"from the plan:\n\n"+
			"  moved {\n    from = %[3]s.old\n    to   = %[3]s.new\n  }\n\n"+
			"If a count has shifted, change it to for_each, with a moved block for each instance.", key, harm, deleter.Type)
}

func removedBlock(resourceType string) string {
	return fmt.Sprintf("  removed {\n    from = %s.old\n    lifecycle {\n      destroy = false\n    }\n  }", resourceType)
}
