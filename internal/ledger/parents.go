package ledger

import (
	"cmp"
	"fmt"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// ZITADEL deletes an object with its parents: its project, its project grant, and in part the roles that it holds.

// deleted reports whether a resource deletes the object and none declares it.
func (e *entry) deleted() bool { return len(e.claims) > 0 && e.declared() == nil }

// withdrawn returns the roles that the declared object is about to lose.
func (e *entry) withdrawn() access.RoleSet {
	for _, claim := range e.claims {
		before := cmp.Or(claim.Before, e.read)
		if before != nil && claim.After != nil && !claim.After.Unknown {
			return before.Roles.Minus(claim.After.Roles)
		}
	}
	return nil
}

// parentsConflict finds what the run does to an object's parents that keeps it from being as declared.
func (l *Ledger) parentsConflict(key Key, claim Claim) *access.Problem {
	if claim.After == nil || !key.Project().Known() {
		return nil
	}
	project := l.at(key.Project())
	recreated := slices.ContainsFunc(project.claims, Claim.Creates)
	switch {
	case project.deleted():
		return stillDeclared(key.Project(), claim)
	case recreated && !claim.Creates() && slices.ContainsFunc(project.claims, Claim.Deletes):
		return access.Problemf("project_id", fmt.Sprintf("This plan replaces %s, but keeps what is on it", key.Project()),
			"That deletes %s without creating it again. In that %s, take project_id from the project's resource.",
			key, claim.Type)
	case recreated && project.gone && l.at(key).gone && key.Kind != UserGrant && !key.Whole:
		return access.Problemf("project_id",
			fmt.Sprintf("The ID of the deleted project %s cannot be used again", key.Scope.ProjectID),
			"ZITADEL keeps the roles, project grants and members of a deleted project taken, so it would refuse to create %s. "+
				"Give the project another project_id, or leave that out. To destroy instead, add -refresh=false.", key)
	case claim.Exclusive && !key.Whole:
		// The set stands for its entries.
		return nil
	}

	projectID := key.Scope.ProjectID
	var lost access.RoleSet
	if grantKey := ProjectGrantsOf(projectID).One(key.Scope.OrgID); grantKey.Known() {
		if l.at(grantKey).deleted() && !claim.After.Empty {
			return stillDeclared(grantKey, claim)
		}
		lost = l.at(grantKey).withdrawn().Intersect(claim.After.Roles)
	}
	for _, role := range claim.After.Roles {
		if l.at(RolesOf(projectID).One(role)).deleted() {
			lost = lost.Union(access.Roles(role))
		}
	}
	if len(lost) == 0 || key.Kind == Member {
		return nil
	}
	return access.Problemf("", fmt.Sprintf("This plan takes away roles that are still declared: %s", lost),
		"One resource deletes them or withdraws their delegation, while a %s declares them for %s. "+
			"Tokens would not carry them. "+
			"Remove them there too, or keep them. To destroy instead, add -refresh=false.", claim.Type, key)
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
