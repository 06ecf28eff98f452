package provider

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
)

// handOut is a resource's use of role keys: assigning them in an organization, or delegating them.
type handOut struct {
	projectID types.String
	// orgID is null for the project's owner.
	orgID types.String
	// keys are all that the resource declares, and added those that it does not hold yet.
	keys, added access.RoleSet
	// isNew is set if the resource is yet to be created.
	isNew bool
}

// checkHandOut compares role keys with the server and with what was planned earlier in the run. A key that
// is missing is an error only where that is certain: a resource planned later may still supply it.
func (o *operation) checkHandOut(ctx context.Context, h handOut) {
	projectID, orgID := h.projectID.ValueString(), h.orgID.ValueString()
	planned := o.planned.project(projectID)
	delegation, delegated := planned.delegationTo(orgID)
	delegated = delegated && known(h.projectID, h.orgID)
	if delegated && delegation.unsure {
		return
	}
	o.warnOfLostKeys(h, planned, delegation, delegated)
	switch {
	case len(h.added) == 0 && !h.isNew:
	case !known(h.projectID) || planned.isNew:
		// Several new projects share one entry, so even an exclusive list is no proof.
		if len(planned.added) > 0 && !planned.unsure {
			o.warnOfMissing(access.Offer{ProjectName: "(known after apply)", Keys: planned.added}.Check(h.added))
		}
	case o.client == nil || h.orgID.IsUnknown():
	case delegated:
		if problem := (access.Offer{ProjectName: o.projectName(ctx, projectID), GrantedOrgName: orgID, Keys: delegation.keys}).Check(h.added); problem != nil {
			o.fail(problem)
		}
	default:
		o.checkAgainstServer(ctx, h, planned)
	}
}

func (o *operation) checkAgainstServer(ctx context.Context, h handOut, planned plannedProject) {
	projectID, orgID := h.projectID.ValueString(), h.orgID.ValueString()
	if orgID == "" {
		if orgID = o.plannedOwner(ctx, h.projectID).ValueString(); orgID == "" {
			return
		}
	}
	offer, err := o.client.Offer(ctx, projectID, orgID)
	if problem, notGranted := errors.AsType[*access.Problem](err); notGranted {
		if problem.Argument != "org_id" || o.checkedExists(orgID, o.client.CheckOrg(ctx, "org_id", orgID)) {
			o.warnOfMissing(problem)
		}
		return
	}
	if !o.checked(err) || offer == nil {
		return
	}
	if offer.GrantedOrgName != "" {
		o.warnOfMissing(offer.Check(h.added))
		return
	}
	if planned.exclusive {
		offer.Keys = planned.added
	} else {
		offer.Keys = offer.Keys.Union(planned.added)
	}
	if problem := offer.Check(h.added); problem != nil && planned.exclusive {
		o.fail(problem)
	} else if !planned.unsure {
		o.warnOfMissing(problem)
	}
}

func (o *operation) warnOfMissing(problem *access.Problem) {
	if problem != nil {
		o.warn(access.Problemf(problem.Argument, problem.Summary, "%s Otherwise the apply will fail here.", problem.Detail))
	}
}

// warnOfLostKeys covers keys that the resource holds and keeps, but that another resource is about to take away.
func (o *operation) warnOfLostKeys(h handOut, planned plannedProject, delegation plannedDelegation, delegated bool) {
	lost := h.keys.Intersect(planned.deleted)
	if delegated {
		lost = lost.Union(h.keys.Minus(h.added).Minus(delegation.keys))
	}
	if len(lost) > 0 && known(h.projectID) {
		o.warn(access.Problemf("role_keys", fmt.Sprintf("This plan takes away roles that are still declared: %s", lost),
			"Another resource deletes them or withdraws their delegation, so tokens will not carry them and the next plan will not be empty. Remove them here too."))
	}
}

func (o *operation) projectName(ctx context.Context, id string) string {
	if project, err := o.client.KnownProject(ctx, id); err == nil {
		return project.Name
	}
	return id
}
