package access

import (
	"cmp"
	"slices"
)

// WithdrawalKind is a way in which a change to the role model takes access from users.
type WithdrawalKind int

// The kinds of withdrawal.
const (
	// RolesWithdrawn deletes roles or, with an organization, narrows its project grant.
	RolesWithdrawn WithdrawalKind = iota
	// GrantsDeleted deletes a project or, with an organization, its project grant.
	GrantsDeleted
	// LogInRestricted turns on a project's authorization or access check.
	LogInRestricted
	// Removed deletes a user or an organization, with every user grant and membership that hangs on it.
	Removed
)

// Withdrawal is a change that reaches users whom it does not name.
type Withdrawal struct {
	Kind      WithdrawalKind
	ProjectID string
	// OrgID confines the change to one granted organization.
	OrgID string
	// Roles belongs to RolesWithdrawn.
	Roles RoleSet
	// Before and After belong to LogInRestricted.
	Before, After Project
	// UserIDs and ProjectIDs belong to Removed: the user, or what the organization owns. They are sorted.
	UserIDs, ProjectIDs []string
}

// removes reports whether a seat goes with what is removed.
func (w Withdrawal) removes(seat Seat) bool {
	return RoleSet(w.UserIDs).Has(seat.UserID) || RoleSet(w.ProjectIDs).Has(seat.Scope.ProjectID) ||
		(w.OrgID != "" && seat.Scope.OrgID == w.OrgID)
}

// Loss is what one user loses in one organization.
type Loss struct {
	UserID    string
	LoginName string
	OrgID     string
	OrgName   string
	Roles     RoleSet
	// Inactive marks the loss of roles that are in no token at present.
	Inactive bool
}

// Impact is who a withdrawal reaches.
type Impact struct {
	ProjectName string
	Losses      []Loss
	// Hidden counts the user grants concerned that the caller may not see.
	Hidden int
	// Partial is set where more may be affected than Losses and Hidden tell.
	Partial bool
}

// LoginNames returns each affected user once, sorted.
func (i Impact) LoginNames() []string {
	seen := map[string]bool{}
	var names []string
	for _, loss := range i.Losses {
		if !seen[loss.UserID] {
			seen[loss.UserID] = true
			names = append(names, cmp.Or(loss.LoginName, loss.UserID))
		}
	}
	slices.Sort(names)
	return names
}

// LossesAmong returns what the withdrawal takes from the given user grants.
func (w Withdrawal) LossesAmong(grants []UserGrant) []Loss {
	var losses []Loss
	for _, grant := range grants {
		if w.Kind != Removed && (grant.ProjectID != w.ProjectID || (w.OrgID != "" && grant.OrgID != w.OrgID)) {
			continue
		}
		lost := grant.RoleKeys
		if w.Kind == RolesWithdrawn {
			lost = lost.Intersect(w.Roles)
			if len(lost) == 0 {
				continue
			}
		}
		losses = append(losses, Loss{grant.UserID, grant.LoginName, grant.OrgID, grant.OrgName, lost, !grant.Active})
	}
	return losses
}

// LockedOutAmong returns the users who pass the project's log-in checks before the withdrawal and not after.
// Service accounts are never checked.
func (w Withdrawal) LockedOutAmong(users []User, projectGrants []ProjectGrant, userGrants []UserGrant) []Loss {
	authorized, granted := map[string]bool{}, map[string]bool{}
	for _, grant := range userGrants {
		authorized[grant.UserID] = authorized[grant.UserID] || grant.Active
	}
	for _, grant := range projectGrants {
		granted[grant.GrantedOrgID] = grant.Active
	}
	var losses []Loss
	for _, user := range users {
		standing := Standing{
			OrgHasProject: user.OrgID == w.Before.OrgID || granted[user.OrgID], HasActiveGrant: authorized[user.ID],
		}
		if user.Enabled() && !user.Machine && standing.Admits(w.Before) && !standing.Admits(w.After) {
			losses = append(losses, Loss{UserID: user.ID, LoginName: user.LoginName, OrgID: user.OrgID})
		}
	}
	return losses
}

// Standing is what a project's log-in checks look at.
type Standing struct {
	// OrgHasProject: the user's own organization owns the project or holds an active grant of it.
	OrgHasProject bool
	// HasActiveGrant: the user has an active user grant on the project, with or without roles.
	HasActiveGrant bool
}

// Admits reports whether the project's two optional checks let the user in.
func (s Standing) Admits(project Project) bool {
	return (s.HasActiveGrant || !project.AuthorizationRequired) && (s.OrgHasProject || !project.ProjectAccessRequired)
}
