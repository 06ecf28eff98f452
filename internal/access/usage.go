package access

import (
	"fmt"
	"time"
)

// Use is whether a user grant was used in a period.
type Use string

// The values of Use. The audit command publishes them.
const (
	Used   Use = "used"
	Unused Use = "unused"
	// The others are the reasons why it cannot be known.
	UseOfNewGrant      Use = "unknown_new_grant"
	UseBeyondLog       Use = "unknown_short_log"
	UseOfPersonalToken Use = "unknown_personal_token"
	UseThroughSAML     Use = "unknown_saml"
)

// Known reports whether the grant is either used or unused.
func (u Use) Known() bool { return u == Used || u == Unused }

// Usage is who got tokens for which projects since a date.
type Usage struct {
	Log
	Since time.Time
	// SAMLProjects have an application whose log-ins leave no token.
	SAMLProjects map[string]bool
	// Untraced has the refreshed log-ins whose beginning has not been seen, with their users' organizations.
	Untraced map[string]string

	// got has an entry for each user and project with a grant.
	got    map[[2]string]bool
	logIns map[string]bool
	// personalTokens are those that were valid at some time in the period, by user.
	personalTokens map[string]map[string]bool
}

// NewUsage begins with no token for any of the grants.
func NewUsage(log Log, since time.Time, grants []UserGrant) *Usage {
	u := &Usage{
		Log: log, Since: since, SAMLProjects: map[string]bool{}, Untraced: map[string]string{},
		got: map[[2]string]bool{}, logIns: map[string]bool{}, personalTokens: map[string]map[string]bool{},
	}
	for _, grant := range grants {
		u.got[[2]string{grant.UserID, grant.ProjectID}] = false
	}
	return u
}

// Add takes the period's tokens, the beginnings of Untraced log-ins, and the whole history of personal access tokens.
func (u *Usage) Add(e Event) {
	switch e.Kind {
	case TokenIssued:
		u.logIns[e.ID] = true
		delete(u.Untraced, e.ID)
		for _, projectID := range e.Audience {
			if _, granted := u.got[[2]string{e.UserID, projectID}]; granted {
				u.got[[2]string{e.UserID, projectID}] = true
			}
		}
	case TokenRefreshed:
		if !u.logIns[e.ID] {
			u.Untraced[e.ID] = e.OrgID
		}
	case PersonalTokenAdded:
		if u.personalTokens[e.UserID] == nil {
			u.personalTokens[e.UserID] = map[string]bool{}
		}
		if e.Expires.IsZero() || e.Expires.After(u.Since) {
			u.personalTokens[e.UserID][e.ID] = true
		}
	case PersonalTokenRemoved:
		if e.At.Before(u.Since) {
			delete(u.personalTokens[e.UserID], e.ID)
		}
	}
}

// Judge returns the use of each of a survey's user grants, by ID.
func (u *Usage) Judge(s Survey) map[string]Use {
	untracedOrgs := map[string]bool{}
	for _, orgID := range u.Untraced {
		untracedOrgs[orgID] = true
	}
	uses := make(map[string]Use, len(s.UserGrants))
	for _, grant := range s.UserGrants {
		user, seen := s.Users[grant.UserID]
		// A personal access token may be older than the log.
		mayHaveOlderToken := !u.Whole() && (user.Machine || !seen)
		switch {
		case u.got[[2]string{grant.UserID, grant.ProjectID}]:
			uses[grant.ID] = Used
		case grant.CreatedAt.After(u.Since):
			uses[grant.ID] = UseOfNewGrant
		case !u.Covers(u.Since) || untracedOrgs[grant.UserOrgID]:
			uses[grant.ID] = UseBeyondLog
		case len(u.personalTokens[grant.UserID]) > 0 || mayHaveOlderToken:
			uses[grant.ID] = UseOfPersonalToken
		case u.SAMLProjects[grant.ProjectID] && !user.Machine:
			uses[grant.ID] = UseThroughSAML
		default:
			uses[grant.ID] = Unused
		}
	}
	return uses
}

func (s Survey) reviewUse(found *findings) {
	for _, grant := range s.UserGrants {
		if s.Uses[grant.ID] != Unused {
			continue
		}
		var changed string
		if grant.ChangedAt.After(s.UsesSince) {
			changed = fmt.Sprintf(" The grant was changed on %s.", grant.ChangedAt.UTC().Format(time.DateOnly))
		}
		found.add("unused_grant", grant.asFinding(), "%s is unused: its user got no token for that project since %s.%s",
			grant.asSubject(), s.UsesSince.UTC().Format(time.DateOnly), changed)
	}
}
