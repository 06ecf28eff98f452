package review

import (
	"fmt"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/rules"
)

// statusUnchecked is the status of a rule that could not be checked.
const statusUnchecked access.BreachStatus = "unchecked"

// maxLossesRule is the name and kind of the rule max_losses.
const maxLossesRule = "max_losses"

// breach is what the report says about one rule.
type breach struct {
	Rule string `json:"rule"`
	// Kind is never_together, only, at_most, must_keep or max_losses. It is empty for a block that could not be checked.
	Kind      string              `json:"kind"`
	Status    access.BreachStatus `json:"status"`
	Blocks    bool                `json:"blocks"`
	Uncertain bool                `json:"uncertain"`
	Project   *party              `json:"project"`
	Org       *party              `json:"org"`
	Users     []*party            `json:"users"`
	Roles     []string            `json:"roles"`
	Count     int                 `json:"count"`
	Limit     int                 `json:"limit"`
	// Reason is why the rule could not be checked.
	Reason string `json:"reason"`
}

// findBreaches checks each rule that can be checked. It returns the breaches by rule.
func findBreaches(bound []rules.Bound, forecast access.Forecast, t *translation) [][]access.Breach {
	found := make([][]access.Breach, len(bound))
	for i, rule := range bound {
		if rule.Unchecked == "" {
			found[i] = rule.Breaches(forecast.Seats, t.refs.unidentified)
		}
	}
	return found
}

func (r *report) addBreaches(bound []rules.Bound, found [][]access.Breach, n *names) {
	for i, rule := range bound {
		if rule.Unchecked != "" {
			r.addBreach(breach{Rule: rule.Name, Status: statusUnchecked, Reason: rule.Unchecked})
		}
		for _, b := range found[i] {
			projectID := b.Scope.ProjectID
			if b.Scope.Level == "" && len(rule.ProjectIDs) > 0 {
				projectID = rule.ProjectIDs[len(rule.ProjectIDs)-1]
			}
			row := breach{
				Rule: rule.Name, Kind: rule.KindOf(b), Status: b.Status,
				Uncertain: b.Uncertain,
				Project:   n.party(aProject, projectID), Org: n.party(anOrg, b.Scope.OrgID),
				Roles: n.roles(projectID, b.Roles, false),
			}
			if b.Holders > 0 {
				row.Count, row.Limit = b.Holders, *rule.AtMost
			}
			for _, userID := range b.UserIDs {
				row.Users = append(row.Users, n.party(aUser, userID))
			}
			r.addBreach(row)
		}
	}
}

// checkMaxLosses needs the rest of the report.
func (r *report) checkMaxLosses(limit *int) {
	if limit == nil {
		return
	}
	losers, certain := r.losers()
	row := breach{Rule: maxLossesRule, Kind: maxLossesRule, Users: losers, Count: len(losers), Limit: *limit}
	hidden, countless := 0, r.hasNote("unreviewed_grants")
	for _, change := range r.RoleModel {
		hidden += change.HiddenCount
		countless = countless || change.reachesUnlistedUsers()
	}
	switch {
	case len(losers) > *limit:
		row.Status, row.Uncertain = access.BreachCreated, !certain
	case countless || len(losers)+hidden > *limit:
		row.Status, row.Reason = statusUnchecked, "Not all who lose access can be counted."
	default:
		return
	}
	r.addBreach(row)
}

func (r *report) addBreach(b breach) {
	// must_keep is about what holds after the plan, whatever held before.
	stillMissing := b.Kind == access.MustKeep && b.Status == access.BreachExisting
	b.Blocks = b.Status == access.BreachCreated || b.Status == statusUnchecked || stillMissing
	b.Users, b.Roles = append([]*party{}, b.Users...), append([]string{}, b.Roles...)
	slices.SortFunc(b.Users, compareParties)
	r.Summary.Breach = r.Summary.Breach || b.Blocks
	r.Breaches = append(r.Breaches, b)
}

// sentence leaves out the users, who are listed beside it.
func (b breach) sentence() string {
	if b.Status == statusUnchecked {
		return "Rule " + code(b.Rule) + " **cannot be checked**, which counts as a breach. " + b.Reason
	}
	verdict := map[access.BreachStatus]string{
		access.BreachCreated:  choose(b.Uncertain, "**may be broken**", "**is broken**") + " by this plan",
		access.BreachExisting: "was broken before this plan",
		access.BreachRepaired: "is repaired by this plan",
	}[b.Status]
	if b.Blocks && b.Status == access.BreachExisting {
		verdict += choose(b.Uncertain, ", and **may stay broken**", ", and **stays broken**")
	}
	var place string
	if b.Project != nil {
		place += " on project " + b.Project.label()
	}
	if b.Org != nil {
		place += " in organization " + b.Org.label()
	}
	limit := fmt.Sprintf("%s, over the limit of %d", access.Count(b.Count, "user"), b.Limit)
	return "Rule " + code(b.Rule) + " " + verdict + ": " + map[string]string{
		access.NeverTogether: codes(b.Roles) + place + " held together by",
		access.Only:          codes(b.Roles) + place + " held by",
		access.MustKeep:      codes(b.Roles) + place + choose(b.Status == access.BreachRepaired, " given to", " not held by"),
		access.AtMost: codes(b.Roles) + place + " held by " + limit + choose(b.Status == access.BreachCreated,
			", newly by", ", namely"),
		maxLossesRule: "it takes access from " + limit + ", namely",
	}[b.Kind]
}
