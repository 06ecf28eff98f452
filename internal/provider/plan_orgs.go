package provider

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
)

// plannedOwner returns a project's owner, or unknown if that cannot be told before apply.
func (o *operation) plannedOwner(ctx context.Context, projectID types.String) types.String {
	if o.client == nil || !known(projectID) || o.planned.project(projectID.ValueString()).isNew {
		return types.StringUnknown()
	}
	owner, err := o.client.ProjectOwner(ctx, projectID.ValueString())
	// Another provider block may be about to create it under a chosen ID.
	if missing, isMissing := errors.AsType[*access.Problem](err); isMissing {
		o.warnOfMissing(missing)
	} else if o.checked(err) {
		return types.StringValue(owner)
	}
	return types.StringUnknown()
}

// planOwner plans an org_id that is only checked. prior is null unless the resource stays on its project.
func (o *operation) planOwner(ctx context.Context, projectID, config, prior types.String) types.String {
	owner := prior
	if !known(prior) || (known(config) && !config.Equal(prior)) {
		owner = o.plannedOwner(ctx, projectID)
	}
	if known(owner, config) && !owner.Equal(config) {
		o.fail(notTheOwner(projectID.ValueString(), config.ValueString(), owner.ValueString()))
	}
	if config.IsNull() {
		return owner
	}
	return config
}

// settleOwner fills in or checks such an org_id during apply.
func (o *operation) settleOwner(ctx context.Context, projectID types.String, orgID *types.String) bool {
	owner, err := o.client.ProjectOwner(ctx, projectID.ValueString())
	if err == nil && known(*orgID) && orgID.ValueString() != owner {
		err = notTheOwner(projectID.ValueString(), orgID.ValueString(), owner)
	}
	*orgID = types.StringValue(owner)
	return o.ok("Cannot read project "+projectID.ValueString(), err)
}

func notTheOwner(projectID, given, owner string) *access.Problem {
	return access.Problemf("org_id", fmt.Sprintf("Organization %s does not own project %s", given, projectID), "Its owner is %s. Correct org_id, or leave it out.", owner)
}

// planAssigningOrg plans the org_id of user grants. Leaving it out means the owner, also where state says
// otherwise. prior is null unless the resource stays on its project.
func (o *operation) planAssigningOrg(ctx context.Context, projectID, config, prior types.String, replace *path.Paths) types.String {
	planned := config
	if config.IsNull() {
		if planned = o.plannedOwner(ctx, projectID); planned.IsUnknown() && known(prior) {
			planned = prior
		}
	}
	if known(prior) && !planned.Equal(prior) {
		replace.Append(path.Root("org_id"))
	}
	return planned
}

// settleAssigningOrg fills in such an org_id during apply.
func (o *operation) settleAssigningOrg(ctx context.Context, projectID types.String, orgID *types.String) bool {
	return known(*orgID) || o.settleOwner(ctx, projectID, orgID)
}

// planDefaultOrg plans the org_id of a new project or organization member.
func (o *operation) planDefaultOrg(ctx context.Context, config types.String) types.String {
	if !config.IsNull() {
		return config
	}
	if o.client != nil {
		if orgID, err := o.client.DefaultOrgID(ctx); o.ok("Cannot tell the caller's organization", err) {
			return types.StringValue(orgID)
		}
	}
	return types.StringUnknown()
}
