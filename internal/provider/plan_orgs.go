package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// plannedOwner returns a project's owner, or unknown if that cannot be told before apply.
func plannedOwner(ctx context.Context, o *base.Operation, projectID types.String) types.String {
	if o.Client == nil || !base.Known(projectID) || o.Ledger.On(ledger.ProjectKey(projectID.ValueString())).Create() {
		return types.StringUnknown()
	}
	owner, err := o.Client.Projects.Owner(ctx, projectID.ValueString())
	// Another provider block may be about to create it under a chosen ID.
	if missing, isMissing := errors.AsType[*access.Problem](err); isMissing {
		warnOfMissing(o, missing)
	} else if o.Checked(err) {
		return types.StringValue(owner)
	}
	return types.StringUnknown()
}

// planOwner plans an org_id that is only checked. prior is null unless the resource stays on its project.
func planOwner(ctx context.Context, o *base.Operation, projectID, config, prior types.String) types.String {
	owner := prior
	if !base.Known(prior) || (base.Known(config) && !config.Equal(prior)) {
		owner = plannedOwner(ctx, o, projectID)
	}
	if base.Known(owner, config) && !owner.Equal(config) &&
		(!o.AllowPlaceholders || o.Client == nil || checkedExists(o, config.ValueString(), o.Client.Orgs.Check(ctx, "org_id", config.ValueString()))) {
		o.Fail(notTheOwner(projectID.ValueString(), config.ValueString(), owner.ValueString()))
	}
	if config.IsNull() {
		return owner
	}
	return config
}

// settleOwner fills in or checks such an org_id during apply.
func settleOwner(ctx context.Context, o *base.Operation, projectID types.String, orgID *types.String) bool {
	owner, err := o.Client.Projects.Owner(ctx, projectID.ValueString())
	if err == nil && base.Known(*orgID) && orgID.ValueString() != owner {
		err = notTheOwner(projectID.ValueString(), orgID.ValueString(), owner)
	}
	*orgID = types.StringValue(owner)
	return o.OK("Cannot read project "+projectID.ValueString(), err)
}

func notTheOwner(projectID, given, owner string) *access.Problem {
	return access.Problemf("org_id", fmt.Sprintf("Organization %s does not own project %s", given, projectID),
		"Its owner is %s. Correct org_id, or leave it out.", owner)
}

// planAssigningOrg plans the org_id of user grants. Leaving it out means the owner, also where state says
// otherwise. prior is null unless the resource stays on its project.
func planAssigningOrg(ctx context.Context, o *base.Operation, projectID, config, prior types.String,
	replace *path.Paths) types.String {
	planned := config
	if config.IsNull() {
		planned = plannedOwner(ctx, o, projectID)
		if planned.IsUnknown() && base.Known(prior) {
			planned = prior
		}
	}
	if base.Known(prior) && !planned.Equal(prior) {
		replace.Append(path.Root("org_id"))
	}
	return planned
}

// settleAssigningOrg fills in such an org_id during apply.
func settleAssigningOrg(ctx context.Context, o *base.Operation, projectID types.String, orgID *types.String) bool {
	return base.Known(*orgID) || settleOwner(ctx, o, projectID, orgID)
}

// planDefaultOrg plans the org_id of a new project or organization member.
func planDefaultOrg(ctx context.Context, o *base.Operation, config types.String) types.String {
	if !config.IsNull() {
		return config
	}
	if o.Client != nil {
		if orgID, err := o.Client.DefaultOrgID(ctx); o.OK("Cannot tell the caller's organization", err) {
			return types.StringValue(orgID)
		}
	}
	return types.StringUnknown()
}

// checkedExists is o.Checked for the existence of a user or organization.
func checkedExists(o *base.Operation, id string, err error) bool {
	if problem, missing := errors.AsType[*access.Problem](err); missing {
		reportMissing(o, problem, id)
		return false
	}
	return o.Checked(err)
}

// reportMissing fails a plan for keys that name no user or organization. It only warns if they may be placeholders, or
// were all just deleted: terraform destroy begins with an ordinary plan, and an error there would stop it.
func reportMissing(o *base.Operation, problem *access.Problem, keys ...string) {
	unexplained := func(key string) bool { return !o.Ledger.Knows(ledger.UserOrOrgKey(key), ledger.Gone) }
	if !o.AllowPlaceholders && slices.ContainsFunc(keys, unexplained) {
		o.Fail(problem)
	} else {
		warnOfMissing(o, problem)
	}
}
