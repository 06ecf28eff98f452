package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/survey"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

const mostNamesListed = 10

const mayTakeThem = "may take them, depending on values known only after apply, from %s"

// warnOfImpact tells who a withdrawal reaches, and says nothing if nobody. action words what the plan
// does; outcome is what that does to them, with %s for their number.
func warnOfImpact(ctx context.Context, o *base.Operation, withdrawal access.Withdrawal,
	action func(projectName string) string, outcome string) {
	o.Warn(impactWarning(ctx, o, withdrawal, action, outcome, false))
}

// impactWarning returns the warning of warnOfImpact, or nil. onlyKept leaves out grants whose deletion is planned.
func impactWarning(ctx context.Context, o *base.Operation, withdrawal access.Withdrawal,
	action func(projectName string) string, outcome string, onlyKept bool) *access.Problem {
	if o.Client == nil {
		return access.Problemf("", action(withdrawal.ProjectID)+" may affect users",
			"Who they are cannot be told while some of the provider's arguments are unknown.")
	}
	impact, err := survey.ImpactOf(ctx, o.Client, withdrawal)
	if err != nil {
		return access.Problemf("", action(withdrawal.ProjectID)+" may affect users", "Who they are could not be read. %v", err)
	}
	affected := "Affected, whether or not Terraform manages their grants: %s."
	if onlyKept {
		affected = "Affected, beside the grants that this plan deletes itself: %s."
		impact.Losses = slices.DeleteFunc(impact.Losses, func(loss access.Loss) bool {
			return o.Ledger.On(ledger.UserGrantsOf(withdrawal.ProjectID, loss.OrgID).One(loss.UserID)).Delete()
		})
	}
	names := impact.LoginNames()
	if len(names) == 0 && impact.Hidden == 0 && !impact.Partial {
		return nil
	}
	var detail []string
	if len(names) > 0 {
		detail = append(detail, fmt.Sprintf(affected, access.Abridge(names, mostNamesListed)))
	}
	count := access.Count(len(names), "user")
	switch {
	case withdrawal.Kind == access.LogInRestricted:
		if impact.Partial {
			count = "at least " + count
			detail = append(detail,
				"Users of organizations that the caller cannot see, or beyond the first 20,000, were not examined.")
		}
		if impact.Hidden > 0 {
			detail = append(detail,
				fmt.Sprintf("The caller cannot see %s of the project.", access.Count(impact.Hidden, "user grant")))
		}
	case impact.Hidden > 0:
		hidden := fmt.Sprint(impact.Hidden)
		if impact.Partial {
			hidden = "at least " + hidden
		}
		count += fmt.Sprintf(" and %s more that the caller cannot see", hidden)
		detail = append(detail,
			"The caller has no right to read the user grants of some organizations, and ZITADEL only counts those.")
	}
	return &access.Problem{
		Summary: action(impact.ProjectName) + " " + fmt.Sprintf(outcome, count), Detail: strings.Join(detail, " "),
	}
}

func warnOfDeactivation(o *base.Operation, object, effect string) {
	o.Warn(access.Problemf("active", fmt.Sprintf("Deactivating %s takes no role away", object),
		"%s Tokens keep their roles all the same: ZITADEL goes on asserting every active user grant. "+
			"To revoke roles, deactivate or delete the user grants.", effect))
}
