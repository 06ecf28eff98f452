package access

import "strings"

// ImportID is what imports the role.
func (r Role) ImportID() string { return r.ProjectID + ":" + r.Key }

// ImportID is what imports the project grant.
func (g ProjectGrant) ImportID() string { return g.ProjectID + ":" + g.GrantedOrgID }

// ImportID is what imports the user grant: its own ID if a colon in another would make the longer form ambiguous.
func (g UserGrant) ImportID() string {
	if g.ID != "" && strings.Contains(g.ProjectID+g.UserID+g.OrgID, ":") {
		return g.ID
	}
	return g.ProjectID + ":" + g.UserID + ":" + g.OrgID
}

// ImportID is what imports the member.
func (m Member) ImportID() string {
	id := m.UserID
	if m.Scope.OrgID != "" {
		id = m.Scope.OrgID + ":" + id
	}
	if m.Scope.ProjectID != "" {
		id = m.Scope.ProjectID + ":" + id
	}
	return id
}
