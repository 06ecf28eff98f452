package provider

import (
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// These warnings are about project grants, whether a single or an exclusive resource manages them.

func warnOfTenantDeletion(ctx context.Context, o *base.Operation, projectID, orgID string) {
	withdrawal := access.Withdrawal{Kind: access.GrantsDeleted, ProjectID: projectID, OrgID: orgID}
	warnOfPartDeletion(ctx, o, ledger.ProjectGrantsOf(projectID).One(orgID), withdrawal, func(project string) string {
		return fmt.Sprintf("Deleting the grant of project %q to %s", project, grantedOrg(ctx, o, projectID, orgID))
	}, "takes their roles there from %s")
}

func warnOfTenantMembers(ctx context.Context, o *base.Operation, scope access.Scope) {
	if o.Client == nil {
		return
	}
	members, err := o.Client.Members.All(ctx, scope)
	if o.Checked(err) && len(members) > 0 {
		names := convertAll(members, func(member access.Member) string { return member.LoginName })
		o.Warn(access.Problemf("", fmt.Sprintf("Deleting %s removes %s", scope, access.Count(len(names), "administrator")),
			"Affected, whether or not Terraform manages them: %s.", access.Abridge(access.Roles(names...), mostNamesListed)))
	}
}

func warnOfNarrowing(ctx context.Context, o *base.Operation, before, after access.ProjectGrant, unknown access.Unknowns) {
	transition := access.Transition[access.ProjectGrant]{Before: &before, After: &after, Unknown: unknown}
	scope := access.ProjectGrantScope(before.ProjectID, before.GrantedOrgID)
	org := func() string { return grantedOrg(ctx, o, scope.ProjectID, scope.OrgID) }
	for _, effect := range new(access.Proposal).ProjectGrantChanges(scope, transition) {
		switch {
		case effect.Kind == access.ProjectGrantNarrowed:
			outcome := "takes them from %s"
			if effect.Uncertain {
				outcome = mayTakeThem
			}
			warnOfImpact(ctx, o, *effect.Withdrawal, func(project string) string {
				return fmt.Sprintf("Withdrawing roles (%s) of project %q from %s", effect.Roles, project, org())
			}, outcome)
		case effect.Kind == access.ProjectGrantDeactivated && !effect.Uncertain:
			warnOfDeactivation(o, "the project grant to "+org(), "If the project has project_access_required, Login V2 "+
				"refuses its users. Login V1 does not, and nothing stops its service accounts.")
		}
	}
}

// grantedOrg names the organization from the grant, since the caller may not be allowed to read it.
func grantedOrg(ctx context.Context, o *base.Operation, projectID, orgID string) string {
	if o.Client != nil {
		if found, _ := o.Client.ProjectGrants.Get(ctx, projectID, orgID); found != nil {
			return fmt.Sprintf("organization %q", found.GrantedOrgName)
		}
	}
	return "organization " + orgID
}
