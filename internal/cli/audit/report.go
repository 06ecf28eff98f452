package audit

import (
	"cmp"
	"io"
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
	// Since and UnusedSince are the starts of the periods. LogBegins is nil unless retention has cut the log short.
	Since         *time.Time     `json:"since"`
	UnusedSince   *time.Time     `json:"unused_since"`
	LogBegins     *time.Time     `json:"log_begins"`
	Changes       []change       `json:"changes"`
	ProjectGrants []projectGrant `json:"project_grants"`
	// Notes are limits that no caller could lift.
	Notes []string `json:"notes"`

	// projects holds all in the audit, with their roles.
	projects map[string]*project
	log      access.Log
	// hidesRoles is set if someone may hold a role that has no row.
	hidesRoles bool
}

type project struct {
	party
	roles []string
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
	// GrantedBy, GrantedByID and GrantedAt are set if the role was last given within -since.
	GrantedBy   string     `json:"granted_by"`
	GrantedAt   *time.Time `json:"granted_at"`
	GrantedByID string     `json:"granted_by_id"`
	// Use is that of the whole grant. It is empty for an administrator, and without -unused.
	Use access.Use `json:"use"`

	scope access.Scope
	// grantID is empty for an administrator.
	grantID string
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

// newReport takes nil for managed without -state, and for changed without -since.
func newReport(s scope, survey access.Survey, managed *managedRoles, changed *past, now time.Time) *report {
	r := &report{
		FormatVersion: formatVersion, Scope: s, CreatedAt: toSecond(now), projects: map[string]*project{},
		NotSeen: []string{}, Breaches: []breach{}, Findings: []finding{}, Rows: []row{},
		Changes: []change{}, ProjectGrants: []projectGrant{}, Notes: []string{systemUsersNote},
	}
	for _, gap := range survey.Gaps {
		r.NotSeen = append(r.NotSeen, gap.What)
		r.hidesRoles = r.hidesRoles || !gap.OfAccounts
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
	r.addAdministrators(survey, managed, changed)
	r.addUserGrants(survey, managed, changed)
	r.addProjectGrants(survey)
	r.summarize(managed != nil)
	r.summarizeUses(survey)
	if changed != nil {
		r.addChanges(changed)
	}
	return r
}

func toSecond(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }

func userOf(survey access.Survey, id, loginName string) access.User {
	if user, seen := survey.Users[id]; seen {
		return user
	}
	return access.User{ID: id, LoginName: loginName, LoginNames: []string{loginName}, State: "unknown"}
}

func (r *report) addAdministrators(survey access.Survey, managed *managedRoles, changed *past) {
	for _, member := range survey.Members {
		user := userOf(survey, member.UserID, member.LoginName)
		orgID := cmp.Or(member.Scope.OrgID, member.OwnerOrgID)
		r.addRows(member.Roles, managed.ofMember(member, user), changed, row{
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

func (r *report) addUserGrants(survey access.Survey, managed *managedRoles, changed *past) {
	grants := slices.SortedStableFunc(slices.Values(survey.UserGrants), func(a, b access.UserGrant) int {
		return cmp.Or(cmp.Compare(a.ProjectName, b.ProjectName), cmp.Compare(a.ProjectID, b.ProjectID),
			cmp.Compare(a.OrgName, b.OrgName), cmp.Compare(a.LoginName, b.LoginName))
	})
	for _, grant := range grants {
		user := userOf(survey, grant.UserID, grant.LoginName)
		r.addRows(grant.RoleKeys, managed.ofUserGrant(grant, user), changed, row{
			LoginName: grant.LoginName, UserID: user.ID, UserState: user.State, Level: levelUserGrant,
			Project: grant.ProjectName, ProjectID: grant.ProjectID, Org: grant.OrgName, OrgID: grant.OrgID,
			Active: grant.Active, CreatedAt: toSecond(grant.CreatedAt), ChangedAt: toSecond(grant.ChangedAt),
			Use: survey.Uses[grant.ID], scope: access.UserGrantScope(grant.ProjectID, grant.OrgID), grantID: grant.ID,
		})
		if r.projects[grant.ProjectID] == nil {
			r.projects[grant.ProjectID] = &project{party: party{grant.ProjectID, grant.ProjectName}}
		}
	}
}

// addRows adds a row like one for each role. isManaged is nil without -state.
func (r *report) addRows(roles access.RoleSet, isManaged func(role string) bool, changed *past, one row) {
	if len(roles) == 0 {
		roles = access.RoleSet{""}
	}
	for _, one.Role = range roles {
		if isManaged != nil {
			one.Managed = new(isManaged(one.Role))
		}
		r.Rows = append(r.Rows, changed.withOrigin(one))
	}
}

func (r row) isAdministrator() bool { return r.Level != levelUserGrant }
func (r row) isUnmanaged() bool     { return r.Managed != nil && !*r.Managed }

func (r row) userIsDisabled() bool {
	return r.UserState != "unknown" && !(access.User{State: r.UserState}).Enabled()
}

func (r *report) writeJSON(w io.Writer) error { return console.WriteJSON(w, r) }
