package audit

import (
	"fmt"
	"math"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

type summary struct {
	Users              int `json:"users"`
	Projects           int `json:"projects"`
	UserGrantRoles     int `json:"user_grant_roles"`
	AdministratorRoles int `json:"administrator_roles"`
	// Unmanaged and UnmanagedShare, from 0 to 1, are about all rows. They are nil without -state.
	Unmanaged      *int     `json:"unmanaged"`
	UnmanagedShare *float64 `json:"unmanaged_share"`
	// The rest is nil without the flag that it needs. Breaches includes the rules that cannot be checked.
	Breaches     *int `json:"breaches"`
	Changes      *int `json:"changes"`
	Outside      *int `json:"outside"`
	UnusedGrants *int `json:"unused_grants"`
	UseUnknown   *int `json:"use_unknown"`
}

const systemUsersNote = "System users are out of sight: their roles are in the server's configuration, which no API shows."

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

func (r *report) summarizeUses(survey access.Survey) {
	if survey.Uses == nil {
		return
	}
	unused, unknown := 0, 0
	for _, use := range survey.Uses {
		if use == access.Unused {
			unused++
		} else if !use.Known() {
			unknown++
		}
	}
	r.UnusedSince, r.Summary.UnusedGrants, r.Summary.UseUnknown = &survey.UsesSince, &unused, &unknown
}

// noteLog says what retention hides, once the periods are known.
func (r *report) noteLog(log access.Log) {
	if r.log = log; log.Whole() {
		return
	}
	r.LogBegins = &log.Begins
	// Rounding up makes it a value for -since that the log covers.
	begins := toSecond(log.Begins).Add(time.Second).Format(time.RFC3339)
	if (r.Since != nil && !log.Covers(*r.Since)) || (r.UnusedSince != nil && !log.Covers(*r.UnusedSince)) {
		r.NotSeen = append(r.NotSeen, "events before "+begins+", which ZITADEL's retention hides")
	}
	if r.Since != nil {
		r.Notes = append(r.Notes, "The log begins at "+begins+", so a change to anything older is marked uncertain.")
	}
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
	if s.Breaches != nil {
		lines = append(lines, r.breachesLine())
	}
	if s.Changes != nil {
		line := fmt.Sprintf("Changes since %s: %d", inMinutes(*r.Since), *s.Changes)
		if s.Outside != nil {
			line += fmt.Sprintf(", of which %d outside the pipeline", *s.Outside)
		}
		lines = append(lines, line+".")
	}
	if s.UnusedGrants != nil {
		lines = append(lines, fmt.Sprintf("Grants unused since %s: %d, and %d whose use cannot be known.",
			inMinutes(*r.UnusedSince), *s.UnusedGrants, *s.UseUnknown))
	}
	high, medium := r.findingsAtLeast("high"), r.findingsAtLeast("medium")
	return append(lines, fmt.Sprintf("Findings: %d high, %d medium, %d low.", high, medium-high, len(r.Findings)-medium))
}

func (r *report) breachesLine() string {
	unchecked := 0
	for _, b := range r.Breaches {
		if b.Kind == kindUnchecked {
			unchecked++
		}
	}
	if unchecked == 0 {
		return fmt.Sprintf("Breaches of rules: %d.", len(r.Breaches))
	}
	return fmt.Sprintf("Breaches of rules: %d, and %s that cannot be checked.", len(r.Breaches)-unchecked,
		access.Count(unchecked, "rule"))
}

func inMinutes(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
