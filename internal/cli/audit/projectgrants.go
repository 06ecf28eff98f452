package audit

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// projectGrant is the roles of a project that another organization may assign.
type projectGrant struct {
	Project    string    `json:"project"`
	ProjectID  string    `json:"project_id"`
	Org        string    `json:"org"`
	OrgID      string    `json:"org_id"`
	OwnerOrgID string    `json:"owner_org_id"`
	Roles      []string  `json:"roles"`
	Active     bool      `json:"active"`
	CreatedAt  time.Time `json:"created_at"`
}

// addProjectGrants adds none to the audit of one user.
func (r *report) addProjectGrants(survey access.Survey) {
	if survey.OnlyUserID != "" {
		return
	}
	for _, g := range survey.ProjectGrants {
		r.ProjectGrants = append(r.ProjectGrants, projectGrant{
			Project: g.ProjectName, ProjectID: g.ProjectID, Org: g.GrantedOrgName, OrgID: g.GrantedOrgID, OwnerOrgID: g.OrgID,
			Roles: access.Roles(g.RoleKeys...), Active: g.Active, CreatedAt: toSecond(g.CreatedAt),
		})
	}
	slices.SortFunc(r.ProjectGrants, func(a, b projectGrant) int {
		return cmp.Or(cmp.Compare(a.Project, b.Project), cmp.Compare(a.ProjectID, b.ProjectID),
			cmp.Compare(a.Org, b.Org), cmp.Compare(a.OrgID, b.OrgID))
	})
}

// RolesInWords is for people.
func (g projectGrant) RolesInWords() string {
	return cmp.Or(strings.Join(g.Roles, ", "), noRole)
}

// Remarks says what stands out about the project grant.
func (g projectGrant) Remarks() string {
	if g.Active {
		return ""
	}
	return "inactive"
}
