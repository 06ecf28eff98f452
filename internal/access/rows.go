package access

import "slices"

// A user can have several rows for one project and organization: where the server's delegation check was off,
// and where a deleted grant stays listed beside its successor.

// GivesRoles reports whether the grant puts anything into tokens.
func (g UserGrant) GivesRoles() bool { return g.Active && len(g.RoleKeys) > 0 }

// Holding is what the grant gives its user.
func (g UserGrant) Holding() Holding {
	return Holding{LoginName: g.LoginName, Roles: g.RoleKeys, Inactive: !g.Active}
}

// ByUser groups grants by user ID.
func ByUser(grants []UserGrant) map[string][]UserGrant {
	grantsOf := make(map[string][]UserGrant, len(grants))
	for _, grant := range grants {
		grantsOf[grant.UserID] = append(grantsOf[grant.UserID], grant)
	}
	return grantsOf
}

// ByScope groups grants by project and organization.
func ByScope(grants []UserGrant) map[Scope][]UserGrant {
	grantsIn := map[Scope][]UserGrant{}
	for _, grant := range grants {
		scope := UserGrantScope(grant.ProjectID, grant.OrgID)
		grantsIn[scope] = append(grantsIn[scope], grant)
	}
	return grantsIn
}

// InEffect returns, of one user's rows, the newest and then the older ones that give roles.
func InEffect(rows []UserGrant) []UserGrant {
	if len(rows) < 2 {
		return rows
	}
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, func(a, b UserGrant) int { return b.CreatedAt.Compare(a.CreatedAt) })
	older := slices.DeleteFunc(rows[1:], func(row UserGrant) bool { return !row.GivesRoles() })
	return rows[:1+len(older)]
}

// AsOneGrant returns the newest of one user's rows, with the roles that older ones add to tokens, or nil.
func AsOneGrant(rows []UserGrant) *UserGrant {
	if len(rows) == 0 {
		return nil
	}
	rows = InEffect(rows)
	grant := rows[0]
	for _, older := range rows[1:] {
		if !grant.Active {
			grant.RoleKeys, grant.Active = nil, true
		}
		grant.RoleKeys = grant.RoleKeys.Union(older.RoleKeys)
	}
	return &grant
}

// GrantHoldings sums up the user grants of one project in one organization.
func GrantHoldings(grants []UserGrant) Holdings {
	holdings := make(Holdings, len(grants))
	for userID, rows := range ByUser(grants) {
		holdings[userID] = AsOneGrant(rows).Holding()
	}
	return holdings
}
