package access

import "slices"

// notKept returns a breach for each user of Keep who lacks the role before the plan, or may lack it afterwards.
func (r Rule) notKept(seats []UserChange) (breaches []Breach) {
	role := r.Roles[0]
	for _, userID := range Roles(r.Keep...) {
		var before, sure, possible bool
		for _, seat := range seats {
			if seat.UserID != userID || !r.isKeptIn(seat.Scope) {
				continue
			}
			before = before || seat.Before.rolesInForce().Has(role)
			if after := seat.After; after.InForce() {
				listed := after.Roles.Has(role)
				sure = sure || (listed && !after.StateUnknown && !after.MayMove && !seat.Doubtful.Has(role))
				possible = possible || listed || after.RolesUnknown
			}
		}
		if status := statusOf(!before, !sure, false); status != "" {
			breaches = append(breaches, Breach{
				Status: status, Uncertain: possible && !sure, Scope: Scope{OrgID: r.KeepOrgID},
				UserIDs: []string{userID}, Roles: r.Roles,
			})
		}
	}
	return breaches
}

func (r Rule) isKeptIn(scope Scope) bool {
	if r.KeepOrgID != "" && scope.OrgID != r.KeepOrgID {
		return false
	}
	if len(r.ProjectIDs) > 0 {
		return scope.Level == LevelUserGrants && slices.Contains(r.ProjectIDs, scope.ProjectID)
	}
	// IAM_OWNER on a project does not own the instance.
	level := levelOfRole(r.Roles[0])
	return scope.Level != LevelUserGrants && (level == "" || level == scope.Level)
}
