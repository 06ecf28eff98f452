package access

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Survey is the part of an instance that an access review looks at.
type Survey struct {
	// Projects are those whose settings and roles are under review.
	Projects []Project
	Roles    []Role
	// HeldElsewhere holds the import IDs of roles that have holders outside UserGrants.
	HeldElsewhere map[string]bool
	ProjectGrants []ProjectGrant
	// ProjectGrantsComplete is false if a user grant's project grant may be missing only because it is hidden.
	ProjectGrantsComplete bool
	UserGrants            []UserGrant
	Users                 map[string]User
	// Members are the administrators under review. OwnerMembers are those of a project's organization beside them.
	Members, OwnerMembers []Member
	// OrgNames is by the IDs in Members.
	OrgNames map[string]string
	// OnlyUserID is set if the survey is about one user.
	OnlyUserID string
	// Gaps says what the caller could not see.
	Gaps []Gap
	// Unchecked counts the UserGrants that could not be searched for deleted roles.
	Unchecked int
	// Uses is by the ID of a user grant, for the time after UsesSince. It is nil unless the log was read for that.
	Uses      map[string]Use
	UsesSince time.Time
}

// Gap is something that a survey could not see.
type Gap struct {
	What, OrgID, ProjectID string
	// OfAccounts marks a gap that hides no role, but only the state of accounts.
	OfAccounts bool
}

// Policy holds the thresholds of a review.
type Policy struct {
	MaxOrgOwners   int
	StaleAfterDays int
}

// DefaultPolicy holds the default thresholds.
var DefaultPolicy = Policy{MaxOrgOwners: 3, StaleAfterDays: 365}

// Severities are those of findings, the gravest first.
var Severities = []string{"high", "medium", "low"}

// Finding is one thing that a review wants looked at. IDs that do not apply are empty.
type Finding struct {
	Kind, Severity, Message                    string
	OrgID, ProjectID, UserID, GrantID, RoleKey string
}

var severityOf = map[string]string{
	"deleted_role_in_token":      "high",
	"undelegated_role":           "high",
	"role_at_wrong_level":        "high",
	"inactive_administrator":     "medium",
	"incomplete_visibility":      "medium",
	"deleted_roles_unchecked":    "medium",
	"too_many_org_owners":        "medium",
	"inactive_user":              "medium",
	"authorization_not_required": "medium",
	"impersonator":               "medium",
	"person_as_login_client":     "medium",
	"login_client":               "low",
	"unused_grant":               "low",
	"inactive_grant_keeps_roles": "low",
	"stale_grant":                "low",
	"grant_without_roles":        "low",
	"unused_role":                "low",
}

type findings []Finding

func (f *findings) add(kind string, about Finding, format string, args ...any) {
	about.Kind, about.Severity, about.Message = kind, severityOf[kind], fmt.Sprintf(format, args...)
	*f = append(*f, about)
}

// Findings reviews the survey. The gravest come first, and the order is stable.
func (s Survey) Findings(policy Policy, now time.Time) []Finding {
	var found findings
	s.reviewProjects(&found)
	s.reviewGrants(&found, policy, now)
	s.reviewOwners(&found, policy)
	s.reviewMembers(&found)
	s.reviewUse(&found)
	if s.OnlyUserID != "" {
		found = slices.DeleteFunc(found, func(f Finding) bool { return f.UserID != s.OnlyUserID })
	}
	for _, gap := range s.Gaps {
		found.add("incomplete_visibility", Finding{OrgID: gap.OrgID, ProjectID: gap.ProjectID},
			"The review is incomplete: the caller cannot see %s.", gap.What)
	}
	if s.Unchecked > 0 {
		found.add("deleted_roles_unchecked", Finding{},
			"ZITADEL's v1 search is unavailable, so %s could not be checked for deleted roles that are still in tokens.",
			Count(s.Unchecked, "user grant"))
	}
	rank := func(f Finding) int { return slices.Index(Severities, f.Severity) }
	slices.SortFunc(found, func(a, b Finding) int {
		return cmp.Or(rank(a)-rank(b), strings.Compare(a.Kind, b.Kind), strings.Compare(a.Message, b.Message),
			strings.Compare(a.ProjectID, b.ProjectID), strings.Compare(a.GrantID, b.GrantID))
	})
	return found
}

func (s Survey) reviewProjects(found *findings) {
	held := map[string]bool{}
	for _, grant := range s.UserGrants {
		for _, key := range grant.RoleKeys {
			held[Role{ProjectID: grant.ProjectID, Key: key}.ImportID()] = true
		}
	}
	projects := map[string]Project{}
	for _, project := range s.Projects {
		projects[project.ID] = project
		if !project.AuthorizationRequired {
			found.add("authorization_not_required", Finding{OrgID: project.OrgID, ProjectID: project.ID},
				"Project %q requires no authorization, so users without a grant can log in.", project.Name)
		}
	}
	for _, role := range s.Roles {
		if project := projects[role.ProjectID]; !held[role.ImportID()] && !s.HeldElsewhere[role.ImportID()] {
			found.add("unused_role", Finding{OrgID: project.OrgID, ProjectID: project.ID, RoleKey: role.Key},
				"Nobody holds role %q of project %q.", role.Key, project.Name)
		}
	}
}

func (g UserGrant) asFinding() Finding {
	return Finding{OrgID: g.OrgID, ProjectID: g.ProjectID, UserID: g.UserID, GrantID: g.ID}
}

func (g UserGrant) asSubject() string {
	return fmt.Sprintf("The grant of %s on project %q in organization %q", g.LoginName, g.ProjectName, g.OrgName)
}

func (s Survey) reviewGrants(found *findings, policy Policy, now time.Time) {
	delegated := map[string]RoleSet{}
	for _, grant := range s.ProjectGrants {
		delegated[grant.ImportID()] = grant.RoleKeys
	}
	for _, grant := range s.UserGrants {
		about, subject := grant.asFinding(), grant.asSubject()
		if grant.Active && len(grant.RoleKeys) == 0 {
			found.add("grant_without_roles", about, "%s has no roles.", subject)
		}
		if !grant.Active && len(grant.RoleKeys) > 0 {
			found.add("inactive_grant_keeps_roles", about,
				"%s is inactive, but the Auth API's own permission list still shows its roles: %s.", subject, grant.RoleKeys)
		}
		if user, seen := s.Users[grant.UserID]; seen && !user.Enabled() {
			found.add("inactive_user", about, "%s belongs to a user who is %s.", subject, user.State)
		}
		if grant.Active && grant.ChangedAt.Before(now.AddDate(0, 0, -policy.StaleAfterDays)) {
			found.add("stale_grant", about, "%s has not changed since %s.", subject,
				grant.ChangedAt.UTC().Format(time.DateOnly))
		}
		for _, about.RoleKey = range grant.DeletedRoleKeys {
			found.add("deleted_role_in_token", about,
				"%s still holds the deleted role %q, which goes into tokens while the grant is active.", subject, about.RoleKey)
		}
		offered, granted := delegated[ProjectGrant{ProjectID: grant.ProjectID, GrantedOrgID: grant.OrgID}.ImportID()]
		if grant.OrgID == grant.ProjectOrgID || (!granted && !s.ProjectGrantsComplete) {
			continue
		}
		for _, about.RoleKey = range grant.RoleKeys.Minus(grant.DeletedRoleKeys).Minus(offered) {
			found.add("undelegated_role", about, "%s holds role %q, which is not delegated to that organization.",
				subject, about.RoleKey)
		}
	}
}

func (s Survey) reviewOwners(found *findings, policy Policy) {
	const mostNamed = 10
	owners := map[string][]string{}
	for _, member := range slices.Concat(s.Members, s.OwnerMembers) {
		if member.Scope.Level == LevelOrg && member.Roles.Has(OrgOwner) {
			owners[member.Scope.OrgID] = append(owners[member.Scope.OrgID], member.LoginName)
		}
	}
	for orgID, names := range owners {
		slices.Sort(names)
		if len(names) > policy.MaxOrgOwners {
			found.add("too_many_org_owners", Finding{OrgID: orgID}, "Organization %q has %s, more than the %d allowed: %s.",
				cmp.Or(s.OrgNames[orgID], orgID), Count(len(names), "owner"), policy.MaxOrgOwners, Abridge(names, mostNamed))
		}
	}
}

func (s Survey) reviewMembers(found *findings) {
	for _, member := range s.Members {
		scope := member.Scope
		about := Finding{OrgID: cmp.Or(scope.OrgID, member.OwnerOrgID), ProjectID: scope.ProjectID, UserID: member.UserID}
		named := Scope{
			scope.Level, strconv.Quote(member.ProjectName), strconv.Quote(cmp.Or(s.OrgNames[scope.OrgID], scope.OrgID)),
		}
		user, seen := s.Users[member.UserID]
		if seen && !user.Enabled() {
			found.add("inactive_administrator", about, "%s is %s, but is an administrator of %s.", member.LoginName,
				user.State, named)
		}
		for _, about.RoleKey = range member.Roles {
			if level := levelOfRole(about.RoleKey); level != "" && level != scope.Level {
				found.add("role_at_wrong_level", about, "%s holds %s on %s, although that role is meant for %s level.",
					member.LoginName, about.RoleKey, named, level.Noun())
			}
			const loginPowers = "can start a session as any user, and make administrators"
			switch {
			case strings.HasSuffix(about.RoleKey, "_IMPERSONATOR"):
				found.add("impersonator", about, "%s holds %s on %s, and so can act as other users while the "+
					"instance allows impersonation.", member.LoginName, about.RoleKey, named)
			case about.RoleKey == LoginClient && seen && !user.Machine:
				found.add("person_as_login_client", about, "%s is a person, but holds %s, and so %s.",
					member.LoginName, LoginClient, loginPowers)
			case about.RoleKey == LoginClient:
				found.add("login_client", about, "%s holds %s, and so %s. Only the log-in service needs that.",
					member.LoginName, LoginClient, loginPowers)
			}
		}
	}
}
