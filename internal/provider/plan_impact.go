package provider

import (
	"context"
	"fmt"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

const mostNamesListed = 10

const mayTakeThem = "may take them, depending on values known only after apply, from %s"

// warnOfImpact tells who a withdrawal reaches, and says nothing if nobody. action words what the plan
// does; outcome is what that does to them, with %s for their number.
func (o *operation) warnOfImpact(ctx context.Context, withdrawal access.Withdrawal, action func(projectName string) string, outcome string) {
	if o.client == nil {
		o.diags.AddWarning(action(withdrawal.ProjectID)+" may affect users", "Who they are cannot be told while some of the provider's arguments are unknown.")
		return
	}
	impact, err := o.client.ImpactOf(ctx, withdrawal)
	if err != nil {
		o.diags.AddWarning(action(withdrawal.ProjectID)+" may affect users", "Who they are could not be read. "+err.Error())
		return
	}
	names := impact.LoginNames()
	if len(names) == 0 && impact.Hidden == 0 && !impact.Partial {
		return
	}
	var detail []string
	if len(names) > 0 {
		detail = append(detail, fmt.Sprintf("Affected, whether or not Terraform manages their grants: %s.", access.Abridge(names, mostNamesListed)))
	}
	count := access.Count(len(names), "user")
	switch {
	case withdrawal.Kind == access.LogInRestricted:
		if impact.Partial {
			count = "at least " + count
			detail = append(detail, "Users of organizations that the caller cannot see, or beyond the first 20,000, were not examined.")
		}
		if impact.Hidden > 0 {
			detail = append(detail, fmt.Sprintf("The caller cannot see %s of the project.", access.Count(impact.Hidden, "user grant")))
		}
	case impact.Hidden > 0:
		hidden := fmt.Sprint(impact.Hidden)
		if impact.Partial {
			hidden = "at least " + hidden
		}
		count += fmt.Sprintf(" and %s more that the caller cannot see", hidden)
		detail = append(detail, "The caller has no right to read the user grants of some organizations, and ZITADEL only counts those.")
	}
	o.diags.AddWarning(action(impact.ProjectName)+" "+fmt.Sprintf(outcome, count), strings.Join(detail, " "))
}

func (o *operation) warnOfRoleDeletion(ctx context.Context, projectID string, keys access.RoleSet) {
	o.planned.deleteRoles(projectID, keys...)
	for _, key := range keys {
		o.warnOfImpact(ctx, access.Withdrawal{Kind: access.RolesWithdrawn, ProjectID: projectID, Roles: access.Roles(key)},
			func(project string) string { return fmt.Sprintf("Deleting role %q of project %q", key, project) }, "takes it from %s")
	}
}

func (o *operation) warnOfDeactivation(object, effect string) {
	o.warn(access.Problemf("active", fmt.Sprintf("Deactivating %s takes no role away", object),
		"%s Tokens keep their roles all the same: ZITADEL goes on asserting every active user grant. To revoke roles, deactivate or delete the user grants.", effect))
}

// noteRefreshed lets recreated recognise an object. name is whatever is unique about its arguments.
func (o *operation) noteRefreshed(name string, model any) {
	o.refreshed.Store(o.typeName+" "+name, model)
}

// recreated returns the object that a plan to create replaces, or nil. Terraform plans a tainted
// resource as if it had no state, and asks for no plan of its deletion.
func recreated[Model any](o *operation, name string) *Model {
	stored, _ := o.refreshed.Load(o.typeName + " " + name)
	model, _ := stored.(*Model)
	return model
}
