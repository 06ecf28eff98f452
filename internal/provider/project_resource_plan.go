package provider

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// unwarnedKey is set in private state if Terraform dropped the warning about a project's replacement.
const unwarnedKey = "unwarned"

func (r projectResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[projectResourceModel]) {
	m, prior := c.Planned, cmp.Or(c.Prior, &projectResourceModel{})
	if m != nil {
		m.PrivateLabeling = planDefault(c.Config.PrivateLabeling, prior.PrivateLabeling, access.LabelingUnspecified)
	}
	if m != nil && c.Config.DeletionProtection.IsNull() {
		m.DeletionProtection = types.BoolValue(false)
		// State from before the argument existed has null until it is refreshed.
		if c.Prior != nil && prior.DeletionProtection.IsNull() {
			m.DeletionProtection = prior.DeletionProtection
		}
	}
	if c.Prior == nil {
		r.planCreation(ctx, o, c)
	}
	c.Record(ctx, o)
	switch {
	case o.Failed() || c.Before == nil:
	case c.Prior != nil && m != nil && m.OrgID.Equal(prior.OrgID) && m.ProjectID.Equal(prior.ProjectID):
		r.warnOfRestrictions(ctx, o, prior, m)
	default:
		r.checkMove(ctx, o, c)
		warning := projectDeletionWarning(ctx, o, c.Before[0].Name, unknownCause(c))
		o.Warn(warning)
		if warning != nil && o.SecondPlan {
			o.Remember(ctx, unwarnedKey, true)
		}
	}
}

// unknownCause says so if a project is replaced only because of a value that is unknown until apply.
func unknownCause(c *base.Change[projectResourceModel]) string {
	if c.Prior == nil || c.Planned == nil {
		return ""
	}
	var unknown []string
	for argument, values := range map[string][2]types.String{
		"org_id": {c.Prior.OrgID, c.Planned.OrgID}, "project_id": {c.Prior.ProjectID, c.Planned.ProjectID},
	} {
		if values[1].IsUnknown() {
			unknown = append(unknown, argument)
		} else if !values[1].Equal(values[0]) {
			return ""
		}
	}
	return fmt.Sprintf("It is replaced only because %s is unknown until apply, even if that turns out the same. This happens "+
		"when a data source has depends_on on something that changes. Remove that, or apply the other change first "+
		"with -target.",
		strings.Join(access.Roles(unknown...), " or "))
}

func (projectResource) planCreation(ctx context.Context, o *base.Operation, c *base.Change[projectResourceModel]) {
	m := c.Planned
	if strings.Contains(m.ProjectID.ValueString(), ":") {
		o.Fail(access.Problemf("project_id", "project_id holds a colon",
			"Colons separate the parts of the roles claim's name, of scopes and of import IDs. Choose an ID without one."))
	}
	m.OrgID = planDefaultOrg(ctx, o, c.Config.OrgID)
	if o.Client != nil && base.Known(m.OrgID) {
		checkedExists(o, m.OrgID.ValueString(), o.Client.Orgs.CheckForProject(ctx, m.OrgID.ValueString()))
	}
}

// checkMove refuses a move to another organization whose create would fail only after the old project is deleted.
func (projectResource) checkMove(ctx context.Context, o *base.Operation, c *base.Change[projectResourceModel]) {
	if c.Prior == nil || c.Planned == nil || !base.Known(c.Planned.OrgID) || c.Planned.OrgID.Equal(c.Prior.OrgID) {
		return
	}
	wanted := c.Planned.project()
	if c.Config.ProjectID.Equal(c.Prior.ProjectID) {
		// Only a write would tell whether this server lets the ID move.
		o.Fail(client.ProjectIDTied(wanted.ID, c.Prior.OrgID.ValueString()))
		return
	}
	if o.Client != nil && base.Known(c.Planned.Name) {
		namesakes, err := o.Client.Projects.List(ctx, client.ProjectFilter{OrgID: wanted.OrgID, Name: wanted.Name})
		if o.Checked(err) && len(namesakes) > 0 {
			o.Fail(client.ProjectNameTaken(wanted))
		}
	}
}

func (projectResource) warnOfRestrictions(ctx context.Context, o *base.Operation, prior, planned *projectResourceModel) {
	before, after := prior.project(), planned.project()
	unknown := access.Unknowns{
		Active:                planned.Active.IsUnknown(),
		AuthorizationRequired: planned.AuthorizationRequired.IsUnknown(),
		ProjectAccessRequired: planned.ProjectAccessRequired.IsUnknown(),
		RoleAssertion:         planned.RoleAssertion.IsUnknown(),
	}
	var turnedOn []string
	for _, effect := range access.ProjectChanges(before.ID,
		access.Transition[access.Project]{Before: &before, After: &after, Unknown: unknown}) {
		switch {
		case effect.Kind == access.AuthorizationCheckOn:
			turnedOn = append(turnedOn, "authorization_required")
		case effect.Kind == access.ProjectAccessCheckOn:
			turnedOn = append(turnedOn, "project_access_required")
		case effect.Kind == access.RoleAssertionOff:
			verb := map[bool]string{false: "takes", true: "may take"}[effect.Uncertain]
			o.Warn(access.Problemf("project_role_assertion",
				fmt.Sprintf("Turning off project_role_assertion for project %q %s roles out of tokens", before.Name, verb),
				"Only applications that ask for the roles claim will get it. To the others, every user has no roles."))
		case effect.Kind == access.ProjectDeactivated && !effect.Uncertain:
			warnOfDeactivation(o, fmt.Sprintf("project %q", before.Name),
				"Nobody can log in to its applications any more, but service accounts still get tokens.")
		}
	}
	outcome := "shuts out %s"
	if unknown.AuthorizationRequired || unknown.ProjectAccessRequired {
		outcome = "may, depending on values known only after apply, shut out %s"
		after.AuthorizationRequired = after.AuthorizationRequired || unknown.AuthorizationRequired
		after.ProjectAccessRequired = after.ProjectAccessRequired || unknown.ProjectAccessRequired
	}
	if turnedOn != nil {
		withdrawal := access.Withdrawal{Kind: access.LogInRestricted, ProjectID: before.ID, Before: before, After: after}
		warnOfImpact(ctx, o, withdrawal, func(project string) string {
			return fmt.Sprintf("Turning on %s for project %q", strings.Join(turnedOn, " and "), project)
		}, outcome)
	}
}
