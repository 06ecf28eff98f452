package provider

import (
	"context"
	"fmt"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// applicationsGo is said of every deletion of a project.
const applicationsGo = "Its applications are deleted with it, and their client IDs and secrets cannot be restored."

// record is c.Record for roles and project grants, which may change their address only while nothing depends on them.
func record[Model any](ctx context.Context, o *base.Operation, c *base.Change[Model]) {
	for _, conflict := range c.Record(o) {
		key, inUse := conflict.IfInUse, true
		var err error
		switch {
		case o.Client == nil:
		case key.Kind == ledger.Role:
			inUse, err = o.Client.Roles.InUse(ctx, key.Scope.ProjectID, key.Name)
		default:
			inUse, err = o.Client.ProjectGrants.InUse(ctx, key.Scope.ProjectID, key.Name)
		}
		if inUse || err != nil {
			o.Fail(conflict.Problem)
			return
		}
	}
}

func warnOfRoleDeletion(ctx context.Context, o *base.Operation, projectID string, keys access.RoleSet) {
	for _, key := range keys {
		withdrawal := access.Withdrawal{Kind: access.RolesWithdrawn, ProjectID: projectID, Roles: access.Roles(key)}
		action := func(project string) string { return fmt.Sprintf("Deleting role %q of project %q", key, project) }
		warnOfPartDeletion(ctx, o, withdrawal, action, "takes it from %s")
	}
}

// warnOfPartDeletion is warnOfImpact for the deletion of a role or project grant.
//
// A destroy gives one warning for a project. It plans the parts first, and they cannot know whether the project will
// follow. So the first part that reaches anyone gives a warning that is true either way.
func warnOfPartDeletion(ctx context.Context, o *base.Operation, withdrawal access.Withdrawal,
	action func(projectName string) string, outcome string) {
	project := ledger.ProjectKey(withdrawal.ProjectID)
	if o.Failed() || o.Ledger.Warned(project, false) {
		return
	}
	warning := impactWarning(ctx, o, withdrawal, action, outcome)
	if warning != nil && o.Ledger.OnlyDeletes() {
		// Grants that lack the reference may be planned later.
		o.Await(ctx, func() bool { return !o.Ledger.OnlyDeletes() || o.Ledger.Warned(project, false) })
		warning = impactWarning(ctx, o, withdrawal, action, outcome)
	}
	if warning == nil || !o.Ledger.OnlyDeletes() {
		o.Warn(warning)
		return
	}
	whole := impactWarning(ctx, o, access.Withdrawal{Kind: access.GrantsDeleted, ProjectID: withdrawal.ProjectID},
		func(name string) string { return fmt.Sprintf("Deleting project %q or parts of it", name) },
		"takes roles from up to %s")
	if whole != nil && !o.Ledger.Warned(project, true) {
		whole.Detail += fmt.Sprintf(" %s, and its other parts get no warning of their own. "+
			"If the project itself is deleted: %s",
			warning.Summary, applicationsGo)
		o.Warn(whole)
	}
}

// projectDeletionWarning returns nil if the plan has a warning about the project already. cause may be empty.
func projectDeletionWarning(ctx context.Context, o *base.Operation, projectID, cause string) *access.Problem {
	if o.Ledger.Warned(ledger.ProjectKey(projectID), true) {
		return nil
	}
	action := func(name string) string { return fmt.Sprintf("Deleting project %q", name) }
	warning := impactWarning(ctx, o, access.Withdrawal{Kind: access.GrantsDeleted, ProjectID: projectID}, action,
		"takes all its roles from %s")
	if warning == nil {
		warning = &access.Problem{Summary: action(projectName(ctx, o, projectID)) + " deletes its applications too"}
	}
	warning.Detail = strings.TrimSpace(warning.Detail + " " + applicationsGo + " " + cause)
	return warning
}
