package audit

import (
	"fmt"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/rules"
)

const kindUnchecked = "unchecked"

// breach is a way in which a rule does not hold, or a rule that could not be checked.
type breach struct {
	Rule string `json:"rule"`
	// Kind is never_together, only, at_most, must_keep or unchecked.
	Kind    string   `json:"kind"`
	Message string   `json:"message"`
	Users   []party  `json:"users"`
	Roles   []string `json:"roles"`
}

// addBreaches checks the rules on the whole instance, and keeps the breaches that a row of the audit is part of.
func (r *report) addBreaches(binding rules.Binding) {
	present, names := access.NewProposal(), map[string]string{}
	hold := func(scope access.Scope, holdings access.Holdings) {
		for userID, holding := range holdings {
			present.Held[access.Seat{Scope: scope, UserID: userID}], names[userID] = access.Entry{Holding: holding}, holding.LoginName
		}
	}
	for scope, grants := range access.ByScope(binding.UserGrants) {
		hold(scope, access.GrantHoldings(grants))
	}
	for _, member := range binding.Members {
		hold(member.Scope, access.MemberHoldings([]access.Member{member}))
	}
	seats := present.Forecast(nil).Seats
	rowsOf := map[string][]*row{}
	for i := range r.Rows {
		rowsOf[r.Rows[i].UserID] = append(rowsOf[r.Rows[i].UserID], &r.Rows[i])
	}
	for _, rule := range binding.Rules {
		if rule.Unchecked != "" {
			message := fmt.Sprintf("Rule %q cannot be checked. %s", rule.Name, rule.Unchecked)
			r.Breaches = append(r.Breaches, breach{rule.Name, kindUnchecked, message, []party{}, rule.Roles})
			continue
		}
		for _, found := range rule.Breaches(seats, func(string) bool { return false }) {
			if rule.Keep != nil {
				r.addMissingRole(rule, party{found.UserIDs[0], binding.LoginNames[found.UserIDs[0]]})
			} else if place := markRows(rowsOf, rule.Rule, found); place != nil {
				r.Breaches = append(r.Breaches, describe(rule.Rule, found, *place, names))
			}
		}
	}
	r.Summary.Breaches = new(len(r.Breaches))
}

// addMissingRole adds a breach of must_keep, which has no row, unless the audit is narrowed to something else.
func (r *report) addMissingRole(rule rules.Bound, user party) {
	ids := r.Scope.forSurvey()
	if (ids.UserID != "" && ids.UserID != user.ID) || (ids.ProjectID != "" && !slices.Contains(rule.ProjectIDs, ids.ProjectID)) {
		return
	}
	inAudit := func(projectID string) bool { return r.projects[projectID] != nil }
	if ids.OrgID != "" && ids.OrgID != rule.KeepOrgID && !slices.ContainsFunc(rule.ProjectIDs, inAudit) {
		return
	}
	var place string
	if rule.Project != "" {
		place += fmt.Sprintf(" on project %q", rule.Project)
	}
	if rule.Org != "" {
		place += fmt.Sprintf(" in organization %q", rule.Org)
	}
	message := fmt.Sprintf("Rule %q is broken: %s does not hold %s%s.", rule.Name, user.Name, rule.Roles, place)
	r.Breaches = append(r.Breaches, breach{rule.Name, access.MustKeep, message, []party{user}, rule.Roles})
}

// markRows returns one of the rows that it marks, or nil.
func markRows(rowsOf map[string][]*row, rule access.Rule, found access.Breach) (marked *row) {
	for _, userID := range found.UserIDs {
		for _, one := range rowsOf[userID] {
			inRule := one.isAdministrator()
			if len(rule.ProjectIDs) > 0 {
				inRule = !one.isAdministrator() && slices.Contains(rule.ProjectIDs, one.ProjectID)
			}
			inScope := found.Scope == access.Scope{} || found.Scope == one.scope
			if inRule && inScope && one.Active && found.Roles.Has(one.Role) {
				one.Breach, marked = true, one
			}
		}
	}
	return marked
}

func describe(rule access.Rule, found access.Breach, at row, names map[string]string) breach {
	const mostNamed = 20
	b := breach{Rule: rule.Name, Kind: rule.KindOf(found), Roles: found.Roles}
	var logins []string
	for _, id := range found.UserIDs {
		b.Users, logins = append(b.Users, party{id, names[id]}), append(logins, names[id])
	}
	var place string
	if at.ProjectID != "" && (len(rule.ProjectIDs) > 0 || found.Scope == at.scope) {
		place += fmt.Sprintf(" on project %q", at.Project)
	}
	if found.Scope.OrgID != "" {
		place += fmt.Sprintf(" in organization %q", at.Org)
	}
	who := access.Abridge(access.Roles(logins...), mostNamed)
	switch b.Kind {
	case access.NeverTogether:
		b.Message = fmt.Sprintf("%s holds %s together%s", who, found.Roles, place)
	case access.AtMost:
		b.Message = fmt.Sprintf("%s is held%s by %s, over the limit of %d: %s", found.Roles, place,
			access.Count(found.Holders, "user"), *rule.AtMost, who)
	default:
		b.Message = fmt.Sprintf("%s holds %s%s, and is not among those who may", who, found.Roles, place)
	}
	b.Message = fmt.Sprintf("Rule %q is broken: %s.", rule.Name, b.Message)
	return b
}
