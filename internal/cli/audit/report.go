package audit

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

const (
	formatVersion = "1.0"
	// levelUserGrant is the level of a row that is no administrator's.
	levelUserGrant = "user_grant"
)

// report is the result of an audit. Its JSON is a public interface: fields and values may be added, but never changed.
type report struct {
	FormatVersion string `json:"format_version"`
	// NotSeen comes first because it limits all the rest.
	NotSeen   []string  `json:"not_seen"`
	Instance  string    `json:"instance"`
	Scope     scope     `json:"scope"`
	CreatedAt time.Time `json:"created_at"`
	Summary   summary   `json:"summary"`
	Breaches  []breach  `json:"breaches"`
	Findings  []finding `json:"findings"`
	Rows      []row     `json:"rows"`

	// projects holds all in the audit, with their roles.
	projects map[string]*project
}

type project struct {
	party
	roles []string
}

type summary struct {
	Users              int `json:"users"`
	Projects           int `json:"projects"`
	UserGrantRoles     int `json:"user_grant_roles"`
	AdministratorRoles int `json:"administrator_roles"`
	// Unmanaged and UnmanagedShare, from 0 to 1, are about all rows. They are nil without -state.
	Unmanaged      *int     `json:"unmanaged"`
	UnmanagedShare *float64 `json:"unmanaged_share"`
}

// row is one role that one user holds in one place. A user grant without roles has a row whose Role is empty.
type row struct {
	LoginName string    `json:"login_name"`
	UserID    string    `json:"user_id"`
	UserState string    `json:"user_state"`
	Level     string    `json:"level"`
	Project   string    `json:"project"`
	ProjectID string    `json:"project_id"`
	Org       string    `json:"org"`
	OrgID     string    `json:"org_id"`
	Role      string    `json:"role"`
	Active    bool      `json:"active"`
	CreatedAt time.Time `json:"created_at"`
	ChangedAt time.Time `json:"changed_at"`
	// Managed is nil without -state.
	Managed *bool `json:"managed"`
	// Breach is set if holding the role is part of a breach.
	Breach bool `json:"breach"`

	scope access.Scope
}

type finding struct {
	Kind      string `json:"kind"`
	Severity  string `json:"severity"`
	Message   string `json:"message"`
	OrgID     string `json:"org_id"`
	ProjectID string `json:"project_id"`
	UserID    string `json:"user_id"`
	GrantID   string `json:"grant_id"`
	RoleKey   string `json:"role_key"`
}

func newReport(s scope, survey access.Survey, managed *managedRoles, now time.Time) *report {
	r := &report{
		FormatVersion: formatVersion, Scope: s, CreatedAt: toSecond(now), projects: map[string]*project{},
		NotSeen: []string{}, Breaches: []breach{}, Findings: []finding{}, Rows: []row{},
	}
	for _, gap := range survey.Gaps {
		r.NotSeen = append(r.NotSeen, gap.What)
	}
	if survey.Unchecked > 0 {
		r.NotSeen = append(r.NotSeen,
			"whether "+access.Count(survey.Unchecked, "user grant")+" hold deleted roles, for want of the v1 API")
	}
	for _, f := range survey.Findings(access.DefaultPolicy, now) {
		r.Findings = append(r.Findings, finding(f))
	}
	for _, p := range survey.Projects {
		r.projects[p.ID] = &project{party: party{p.ID, p.Name}}
	}
	for _, role := range survey.Roles {
		r.projects[role.ProjectID].roles = append(r.projects[role.ProjectID].roles, role.Key)
	}
	r.addAdministrators(survey, managed)
	r.addUserGrants(survey, managed)
	r.summarize(managed != nil)
	return r
}

func toSecond(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

func userOf(survey access.Survey, id, loginName string) access.User {
	if user, seen := survey.Users[id]; seen {
		return user
	}
	return access.User{ID: id, LoginName: loginName, LoginNames: []string{loginName}, State: "unknown"}
}

func (r *report) addAdministrators(survey access.Survey, managed *managedRoles) {
	for _, member := range survey.Members {
		user := userOf(survey, member.UserID, member.LoginName)
		orgID := cmp.Or(member.Scope.OrgID, member.OwnerOrgID)
		r.addRows(member.Roles, managed.ofMember(member, user), row{
			LoginName: member.LoginName, UserID: user.ID, UserState: user.State, Level: string(member.Scope.Level),
			Project: member.ProjectName, ProjectID: member.Scope.ProjectID, Org: survey.OrgNames[orgID], OrgID: orgID,
			Active: true, CreatedAt: toSecond(member.CreatedAt), ChangedAt: toSecond(member.ChangedAt), scope: member.Scope,
		})
	}
	slices.SortStableFunc(r.Rows, func(a, b row) int {
		return cmp.Or(slices.Index(access.AdminLevels, a.scope.Level)-slices.Index(access.AdminLevels, b.scope.Level),
			cmp.Compare(a.Project, b.Project), cmp.Compare(a.ProjectID, b.ProjectID), cmp.Compare(a.Org, b.Org))
	})
}

func (r *report) addUserGrants(survey access.Survey, managed *managedRoles) {
	grants := slices.SortedStableFunc(slices.Values(survey.UserGrants), func(a, b access.UserGrant) int {
		return cmp.Or(cmp.Compare(a.ProjectName, b.ProjectName), cmp.Compare(a.ProjectID, b.ProjectID),
			cmp.Compare(a.OrgName, b.OrgName), cmp.Compare(a.LoginName, b.LoginName))
	})
	for _, grant := range grants {
		user := userOf(survey, grant.UserID, grant.LoginName)
		r.addRows(grant.RoleKeys, managed.ofUserGrant(grant, user), row{
			LoginName: grant.LoginName, UserID: user.ID, UserState: user.State, Level: levelUserGrant,
			Project: grant.ProjectName, ProjectID: grant.ProjectID, Org: grant.OrgName, OrgID: grant.OrgID,
			Active: grant.Active, CreatedAt: toSecond(grant.CreatedAt), ChangedAt: toSecond(grant.ChangedAt),
			scope: access.UserGrantScope(grant.ProjectID, grant.OrgID),
		})
		if r.projects[grant.ProjectID] == nil {
			r.projects[grant.ProjectID] = &project{party: party{grant.ProjectID, grant.ProjectName}}
		}
	}
}

// addRows adds a row like one for each role. isManaged is nil without -state.
func (r *report) addRows(roles access.RoleSet, isManaged func(role string) bool, one row) {
	if len(roles) == 0 {
		roles = access.RoleSet{""}
	}
	for _, one.Role = range roles {
		if isManaged != nil {
			one.Managed = new(isManaged(one.Role))
		}
		r.Rows = append(r.Rows, one)
	}
}

func (r *report) summarize(withState bool) {
	users, unmanaged := map[string]bool{}, 0
	for _, one := range r.Rows {
		users[one.UserID] = true
		if one.isAdministrator() {
			r.Summary.AdministratorRoles++
		} else {
			r.Summary.UserGrantRoles++
		}
		if one.isUnmanaged() {
			unmanaged++
		}
	}
	r.Summary.Users, r.Summary.Projects = len(users), len(r.projects)
	if withState {
		r.Summary.Unmanaged, r.Summary.UnmanagedShare = &unmanaged, new(float64(unmanaged)/float64(max(len(r.Rows), 1)))
	}
}

func (r row) isAdministrator() bool { return r.Level != levelUserGrant }
func (r row) isUnmanaged() bool     { return r.Managed != nil && !*r.Managed }

func (r row) userIsDisabled() bool {
	return r.UserState != "unknown" && !(access.User{State: r.UserState}).Enabled()
}

// findingsAtLeast counts none for no severity.
func (r *report) findingsAtLeast(severity string) (count int) {
	for _, f := range r.Findings {
		if slices.Index(access.Severities, f.Severity) <= slices.Index(access.Severities, severity) {
			count++
		}
	}
	return count
}

func (r *report) gapLines() []string {
	lines := make([]string, len(r.NotSeen))
	for i, what := range r.NotSeen {
		lines[i] = "Incomplete: the caller cannot see " + what + "."
	}
	return lines
}

// summaryLines are for people.
func (r *report) summaryLines() []string {
	s := r.Summary
	lines := []string{fmt.Sprintf("%s, with %s on %s and %s.", access.Count(s.Users, "user"),
		access.Count(s.UserGrantRoles, "role"),
		access.Count(s.Projects, "project"), access.Count(s.AdministratorRoles, "administrator role"))}
	if s.Unmanaged != nil {
		// Rounding must turn neither a few into none nor most into all.
		percent := math.Round(*s.UnmanagedShare * 1000)
		if *s.Unmanaged > 0 && *s.Unmanaged < len(r.Rows) {
			percent = min(max(percent, 1), 999)
		}
		lines = append(lines, fmt.Sprintf("Outside Terraform: %d of %d (%g%%).", *s.Unmanaged, len(r.Rows), percent/10))
	}
	high, medium := r.findingsAtLeast("high"), r.findingsAtLeast("medium")
	return append(lines, fmt.Sprintf("Findings: %d high, %d medium, %d low.", high, medium-high, len(r.Findings)-medium))
}

func (r *report) writeJSON(w io.Writer) error { return console.WriteJSON(w, r) }
