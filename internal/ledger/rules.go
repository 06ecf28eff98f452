package ledger

import (
	"cmp"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// Conflict is a set of claims that some order of an apply would not make come true.
type Conflict struct {
	// Error stops the plan. With IfNeeded it does so only if something depends on one of those, which only the server knows.
	Error    *access.Problem
	IfNeeded []Key
	// Warning is for a plan that is not stopped.
	Warning *access.Problem
}

// conflictsOf checks a plan's claims against all others. It ends at the first certain error.
func (l *Ledger) conflictsOf(plan Plan) (conflicts []Conflict) {
	stops := func(conflict Conflict) bool {
		if conflict.Error != nil || conflict.Warning != nil {
			conflicts = append(conflicts, conflict)
		}
		return conflict.Error != nil && conflict.IfNeeded == nil
	}
	for _, key := range l.claimed[plan.Resource] {
		claim := *l.claim(plan.Resource, key)
		if stops(l.ownConflict(key, claim, len(plan.After) > 0)) || stops(l.overlapConflict(key, claim)) {
			return conflicts
		}
		for _, other := range l.at(key).claims {
			if other.Resource != plan.Resource && key.Known() && stops(l.pairConflict(key, claim, other)) {
				return conflicts
			}
		}
	}
	// A conflict over the object itself says more than what follows from it, so these come last.
	for _, key := range l.claimed[plan.Resource] {
		claim := *l.claim(plan.Resource, key)
		if stops(Conflict{Error: cmp.Or(l.parentsConflict(key, claim), l.childrenConflict(key, claim))}) {
			break
		}
	}
	return conflicts
}

// ownConflict judges a resource's deletion of an object. stays is set if the resource is still configured.
func (l *Ledger) ownConflict(key Key, claim Claim, stays bool) Conflict {
	comesBack := claim.Replaces && !l.at(key.Project()).createdAgain()
	if !claim.Deletes() || (comesBack && key.Kind == Role) {
		return Conflict{}
	}
	guard := claim.Before.Guard
	switch {
	case guard != nil && (key.Kind == Project || stays || l.at(key).has(Read)):
		return Conflict{Error: guard}
	case guard != nil:
		// terraform destroy refreshes in a process of its own, and so looks like a plan that does not refresh.
		return Conflict{Warning: access.Problemf("", guard.Summary,
			"terraform destroy is let through. So is a plan with -refresh=false, which looks the same to a provider. "+
				"If this is no destroy, plan with a refresh, and the limit will hold.")}
	case comesBack && !key.Whole && (key.Kind == ProjectGrant || (key.Kind == Member && !claim.Exclusive)):
		return Conflict{Error: Replaced(key), IfNeeded: []Key{key}}
	case comesBack && key.Whole && key.Kind == UserGrant && !claim.Before.Empty:
		return Conflict{Warning: access.Problemf("", fmt.Sprintf("A replacement deletes %s for a moment", key),
			"If the resource is tainted, terraform untaint turns this into an update, in which everyone keeps their roles.")}
	}
	return Conflict{}
}

// harms says what deleting an object does if it is needed.
var harms = map[Kind]string{
	Project:      "deletes its applications, roles and grants, and creating it again brings nothing back",
	Role:         "takes it from all who hold it, and creating it again brings nothing back",
	ProjectGrant: "deletes its user grants and members, and creating it again brings nothing back",
	Member:       "takes from the caller the right to create it again",
}

// Replaced is the problem with replacing a resource whose object is needed.
func Replaced(key Key) *access.Problem {
	return access.Problemf("", fmt.Sprintf("Replacing this resource would delete %s, which is in use", key),
		"That %s. If the resource is tainted, run terraform untaint on it. Otherwise plan without -replace, or take "+
			"replace_triggered_by out of its lifecycle block.", harms[key.Kind])
}

// pairConflict judges the claims of two resources on one object.
func (l *Ledger) pairConflict(key Key, a, b Claim) Conflict {
	if a.After == nil {
		a, b = b, a
	}
	switch {
	case a.After == nil:
		return Conflict{}
	case b.After == nil && b.Deletes() && !l.at(key).has(Removed):
		return l.deletionConflict(key, b, a)
	case b.After == nil:
		return Conflict{}
	case key.Kind == ProjectName && a.Before != nil && b.Before != nil:
		// Both have the name already, so ZITADEL tells apart what Terraform has normalized into one.
		return Conflict{}
	}
	return Conflict{Error: bothOwn(a, b)}
}

// deletionConflict judges an object that one resource deletes while another declares it. Terraform runs the two in
// any order.
func (l *Ledger) deletionConflict(key Key, deleter, declarer Claim) Conflict {
	const summary = "This plan deletes an object only to create it at another address"
	moved := func(key Key, harm string) *access.Problem {
		return access.Problemf("", summary, "Deleting %s %s. %s", key, harm, movedAdvice(deleter.Type))
	}
	gap := gap(key, movedAdvice(deleter.Type))
	project := l.claimed[deleter.Resource][0]
	switch {
	case deleter.Exclusive && declarer.Exclusive && key.Kind == Member:
		// Destroying a list of members deletes nobody.
		return Conflict{}
	case key.Kind == ProjectName && !l.at(project).deleted():
		// The project is only renamed.
		return Conflict{}
	case deleter.Exclusive != declarer.Exclusive:
		return Conflict{Error: changesStyle(key, deleter, declarer)}
	case !declarer.Creates():
		return Conflict{Error: keptByAnother(key, deleter)}
	case key.Kind == Project || key.Kind == ProjectName:
		return Conflict{Error: moved(project, harms[Project])}
	case key.Kind == UserGrant && key.Whole:
		return Conflict{Warning: gap}
	case declarer.mayRecreateParents() && len(l.claimed[deleter.Resource]) > 1:
		return Conflict{Error: moved(key, "takes them from all who hold them"), IfNeeded: l.claimed[deleter.Resource][1:]}
	case key.Whole || (key.Kind == UserGrant && declarer.Exclusive):
		return Conflict{}
	case declarer.Exclusive:
		return Conflict{Error: moved(key, harms[key.Kind]), IfNeeded: []Key{key}}
	case key.Kind == Role || key.Kind == ProjectGrant:
		return Conflict{Error: moved(key, harms[key.Kind]+". Creating it first fails, since it exists")}
	case !declarer.After.Unknown && deleter.Before.LosesTo(*declarer.After):
		return Conflict{Error: moved(key, "may come after its creation, which then fails, since that would take roles away")}
	case key.Kind == Member:
		return Conflict{Error: moved(key, harms[Member]), IfNeeded: []Key{key}, Warning: gap}
	}
	return Conflict{Warning: gap}
}

// mayRecreateParents reports whether the claim is a new set of roles or project grants that the plan cannot list.
func (c Claim) mayRecreateParents() bool {
	return c.Creates() && c.After.Whole && c.After.Unknown && (c.After.Kind == Role || c.After.Kind == ProjectGrant)
}

func changesStyle(key Key, deleter, declarer Claim) *access.Problem {
	remedy := map[bool]string{true: ", and give each new single resource an import block"}[deleter.Exclusive]
	return access.Problemf("", "Objects move between a single and an exclusive resource",
		"A %s is destroyed while a %s takes over %s, and Terraform runs the two in any order. "+
			"Add this block for the one that goes%s:\n\n%s", deleter.Type, declarer.Type, key, remedy, removedBlock(deleter.Type))
}

func gap(key Key, advice string) *access.Problem {
	return access.Problemf("", "Access may be interrupted for a moment",
		"This plan deletes %s and creates the same at another address. If the deletion runs first, tokens lack the roles "+
			"in between, or until the next apply if this one fails. %s", key, advice)
}

func keptByAnother(key Key, deleter Claim) *access.Problem {
	return access.Problemf("", "This plan deletes an object that another resource keeps",
		"Destroying a %s deletes %s, which another resource still declares. An apply that failed can leave both in "+
			"the state. To drop the old one from the state alone, add:\n\n%s\n\nFor one instance of count or for_each, use "+
			"terraform state rm. For a deposed object, do that too, and import it again.", deleter.Type, key, removedBlock(deleter.Type))
}

// movedAdvice gives a moved block, indented so that Terraform does not wrap it.
func movedAdvice(resourceType string) string {
	return fmt.Sprintf("Add this block, with the two addresses from the plan:\n\n"+
		"  moved {\n    from = %[1]s.old\n    to   = %[1]s.new\n  }\n\n"+
		"If a count has shifted, change it to for_each, with a moved block for each instance.", resourceType)
}

func removedBlock(resourceType string) string {
	return fmt.Sprintf("  removed {\n    from = %s.old\n    lifecycle {\n      destroy = false\n    }\n  }", resourceType)
}
