package ledger

import (
	"cmp"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// ZITADEL deletes an object with its parents: its project, its project grant, and in part the roles that it holds.

// deleted reports whether a resource deletes the object and none declares it.
func (e *entry) deleted() bool {
	return (e.has(Removed) || e.claims.Delete()) && e.claims.Declared() == nil
}

// withdrawn returns the roles that the declared object is about to lose.
func (e *entry) withdrawn() access.RoleSet {
	for _, claim := range e.claims {
		if claim.Before != nil && claim.After != nil && !claim.After.Unknown {
			return claim.Before.Roles.Minus(claim.After.Roles)
		}
	}
	return nil
}

// parentsConflict finds what the run does to an object's parents that keeps it from being as declared.
func (l *Ledger) parentsConflict(key Key, claim Claim) *access.Problem {
	if claim.After == nil {
		return nil
	}
	if problem := l.reusedIDConflict(key); problem != nil || !key.Project().Known() {
		return problem
	}
	project := l.at(key.Project())
	switch {
	case project.deleted():
		return stillDeclared(key.Project(), claim)
	case project.claims.Create() && project.claims.Delete() && !claim.Creates():
		return access.Problemf("project_id", fmt.Sprintf("This plan replaces %s, but keeps what is on it", key.Project()),
			"That deletes %s without creating it again. In that %s, take project_id from the project's resource.",
			key, claim.Type)
	case claim.Exclusive && !key.Whole:
		// The set stands for its entries.
		return nil
	}

	var lost access.RoleSet
	needed := []Key{key.Project()}
	if grantKey := ProjectGrantsOf(key.Scope.ProjectID).One(key.Scope.OrgID); grantKey.Known() && !claim.After.Empty {
		if l.at(grantKey).deleted() {
			return stillDeclared(grantKey, claim)
		}
		lost = l.at(grantKey).withdrawn().Intersect(claim.After.Roles)
		needed = append(needed, grantKey)
	}
	for _, role := range claim.After.Roles {
		roleKey := RolesOf(key.Scope.ProjectID).One(role)
		switch {
		case key.Kind == Member:
			// Its roles are ZITADEL's own.
		case l.at(roleKey).deleted():
			lost = lost.Union(access.Roles(role))
		case claim.Before != nil && claim.Before.Roles.Has(role):
			needed = append(needed, roleKey)
		}
	}
	if len(lost) > 0 && key.Kind != Member {
		return access.Problemf("", fmt.Sprintf("This plan takes away roles that are still declared: %s", lost),
			"One resource deletes them or withdraws their delegation, while a %s declares them for %s. "+
				"Tokens would not carry them. "+
				"Remove them there too, or keep them. To destroy instead, add -refresh=false.", claim.Type, key)
	}
	// The state does not know what the cascade took, so Terraform would not give it back.
	for _, parent := range needed {
		if l.at(parent).has(Removed) && !claim.Creates() {
			return Recreated(parent)
		}
	}
	return nil
}

// Recreated is the problem with an object that an apply has deleted, although it turns out to be still declared.
func Recreated(key Key) *access.Problem {
	return access.Problemf("", fmt.Sprintf("This apply has deleted %s, which is still declared", key),
		"The plan could not tell, because a value was unknown or the resource was tainted. ZITADEL has deleted what "+
			"depended on it too. Apply again to restore what the configuration declares.")
}

// reusedIDConflict finds an object that went with its project and is to come back under the same project ID. A resource
// that refers to the project's id does not know it yet.
func (l *Ledger) reusedIDConflict(key Key) *access.Problem {
	if key.Kind == UserGrant || key.Whole {
		return nil
	}
	for project, e := range l.sets[key.Project().Set] {
		id, old := project.Name, key
		old.Scope.ProjectID = cmp.Or(key.Scope.ProjectID, id)
		if e.has(Gone) && e.createdAgain() && old.Scope.ProjectID == id && l.at(old).has(Gone) {
			return access.Problemf("project_id", fmt.Sprintf("The ID of the deleted project %s cannot be used again", id),
				"ZITADEL keeps the roles, project grants and members of a deleted project taken, so it would refuse to "+
					"create %s. Give the project another project_id, or leave that out. "+
					"To destroy instead, add -refresh=false.", old)
		}
	}
	return nil
}

func stillDeclared(parent Key, child Claim) *access.Problem {
	return access.Problemf("", fmt.Sprintf("This plan deletes %s, but not what is declared under it", parent),
		"A %s still declares %s, which would go with it. Remove that too, or keep both. "+
			"To destroy instead, add -refresh=false.",
		child.Type, child.After.Key)
}

// childrenConflict is parentsConflict from the parent's side, for children that were planned before it.
func (l *Ledger) childrenConflict(key Key, claim Claim) *access.Problem {
	projectID := key.Scope.ProjectID
	switch {
	case key.Kind == Project && (claim.Creates() || claim.Deletes()):
		projectID = key.Name
	case key.Kind == Role && claim.After == nil:
	case key.Kind == ProjectGrant && (claim.After == nil || len(l.at(key).withdrawn()) > 0):
	default:
		return nil
	}
	for set, entries := range l.sets {
		if set.Scope.ProjectID != projectID {
			continue
		}
		for childKey, entry := range entries {
			for _, child := range entry.claims {
				if problem := l.parentsConflict(childKey, child); problem != nil {
					return problem
				}
			}
		}
	}
	return nil
}
