package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// roleUse is a resource's use of role keys: assigning them in an organization, or delegating them.
type roleUse struct {
	projectID types.String
	// orgID is null for the project's owner.
	orgID types.String
	// added are the keys that the resource does not hold yet.
	added access.RoleSet
	// isNew is set if the resource is yet to be created.
	isNew bool
}

// plannedRoles is what the run has so far planned for the roles of a project.
type plannedRoles struct {
	declared access.RoleSet
	// complete is set if the project will have no other roles, and unknown if some keys are unknown until apply.
	complete, unknown bool
}

func rolesPlannedFor(o *base.Operation, projectID string) (planned plannedRoles) {
	var keys []string
	for key, claims := range o.Ledger.In(ledger.RolesOf(projectID)) {
		for _, claim := range claims {
			switch {
			case claim.After == nil:
			case claim.After.Unknown:
				planned.unknown = true
			case key.Whole:
				planned.complete = true
			default:
				keys = append(keys, key.Name)
			}
		}
	}
	planned.declared = access.Roles(keys...)
	return planned
}

// checkRoleUse compares role keys with the server and with what was planned earlier in the run. A key that
// is missing is an error only where that is certain: a resource planned later may still supply it.
func checkRoleUse(ctx context.Context, o *base.Operation, use roleUse) {
	projectID, orgID := use.projectID.ValueString(), use.orgID.ValueString()
	planned := rolesPlannedFor(o, projectID)
	var delegation *ledger.Object
	if base.Known(use.projectID, use.orgID) {
		delegation = o.Ledger.On(ledger.ProjectGrantsOf(projectID).One(orgID)).Declared()
	}
	if delegation != nil && delegation.Unknown {
		return
	}
	switch {
	case len(use.added) == 0 && !use.isNew:
	case !base.Known(use.projectID) || o.Ledger.On(ledger.ProjectKey(projectID)).Create():
		// All new projects share one entry in the ledger, so even an exclusive list is no proof.
		if len(planned.declared) > 0 && !planned.unknown {
			warnOfMissing(o, access.Offer{ProjectName: "(known after apply)", Keys: planned.declared}.Check(use.added))
		}
	case o.Client == nil || use.orgID.IsUnknown():
	case delegation != nil:
		offer := access.Offer{ProjectName: projectName(ctx, o, projectID), GrantedOrgName: orgID, Keys: delegation.Roles}
		if problem := offer.Check(use.added); problem != nil {
			o.Fail(problem)
		}
	default:
		checkAgainstServer(ctx, o, use, planned)
	}
}

func checkAgainstServer(ctx context.Context, o *base.Operation, use roleUse, planned plannedRoles) {
	projectID, orgID := use.projectID.ValueString(), use.orgID.ValueString()
	if orgID == "" {
		orgID = plannedOwner(ctx, o, use.projectID).ValueString()
		if orgID == "" {
			return
		}
	}
	offer, err := o.Client.Roles.Offer(ctx, projectID, orgID)
	if problem, notGranted := errors.AsType[*access.Problem](err); notGranted {
		if problem.Argument != "org_id" || checkedExists(o, orgID, o.Client.Orgs.Check(ctx, "org_id", orgID)) {
			warnOfMissing(o, problem)
		}
		return
	}
	if !o.Checked(err) || offer == nil {
		return
	}
	if offer.GrantedOrgName != "" {
		warnOfMissing(o, offer.Check(use.added))
		return
	}
	if planned.complete {
		offer.Keys = planned.declared
	} else {
		offer.Keys = offer.Keys.Union(planned.declared)
	}
	if problem := offer.Check(use.added); problem != nil && planned.complete {
		o.Fail(problem)
	} else if !planned.unknown {
		warnOfMissing(o, problem)
	}
}

func warnOfMissing(o *base.Operation, problem *access.Problem) {
	if problem != nil {
		o.Warn(access.Problemf(problem.Argument, problem.Summary, "%s Otherwise the apply will fail here.", problem.Detail))
	}
}

func projectName(ctx context.Context, o *base.Operation, id string) string {
	if project, err := o.Client.Projects.Known(ctx, id); err == nil {
		return project.Name
	}
	return id
}
