package provider

import (
	"context"
	"fmt"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// applicationsGo is said of every deletion of a project.
const applicationsGo = "Its applications are deleted with it, and their client IDs and secrets cannot be restored."

// needed reports whether deleting an object does harm that creating it again would not undo.
func needed(ctx context.Context, c *client.Client, key ledger.Key) (bool, error) {
	switch {
	case key.Whole:
	case key.Kind == ledger.Project:
		grants, err := c.UserGrants.Count(ctx, client.UserGrantFilter{ProjectID: key.Name})
		return grants > 0, err
	case key.Kind == ledger.Role:
		return c.Roles.InUse(ctx, key.Scope.ProjectID, key.Name)
	case key.Kind == ledger.ProjectGrant:
		return c.ProjectGrants.InUse(ctx, key.Scope.ProjectID, key.Name)
	case key.Kind == ledger.Member:
		return c.Members.NeededByCaller(ctx, key.Scope, key.Name)
	}
	return false, nil
}

func warnOfRoleDeletion(ctx context.Context, o *base.Operation, projectID string, keys access.RoleSet) {
	for _, key := range keys {
		withdrawal := access.Withdrawal{Kind: access.RolesWithdrawn, ProjectID: projectID, Roles: access.Roles(key)}
		action := func(project string) string { return fmt.Sprintf("Deleting role %q of project %q", key, project) }
		warnOfPartDeletion(ctx, o, ledger.RolesOf(projectID).One(key), withdrawal, action, "takes it from %s")
	}
}

// warnOfPartDeletion is warnOfImpact for the deletion of a role or project grant.
//
// A destroy reads nothing, and would warn of the same people for each part of a project. So of the parts that were not
// read, only the first warns, and it leaves out the grants that are planned to go anyway.
func warnOfPartDeletion(ctx context.Context, o *base.Operation, part ledger.Key, withdrawal access.Withdrawal,
	action func(projectName string) string, outcome string) {
	// The warning about a project covers its parts.
	if o.Failed() || o.Ledger.On(part.Project()).Delete() {
		return
	}
	unread := o.Destroys && !o.Ledger.Knows(part, ledger.Read)
	warning := impactWarning(ctx, o, withdrawal, action, outcome, unread)
	if warning == nil || (unread && !o.First(unreadPartOf{withdrawal.ProjectID})) || !o.First(part) {
		return
	}
	if unread {
		warning.Detail += " In a destroy, or with -refresh=false, the project's other roles and project grants get no " +
			"warning of their own. The review command lists them all."
	}
	o.Warn(warning)
}

type unreadPartOf struct{ projectID string }

// projectDeletionWarning returns nil if the plan has a warning about the project already. cause may be empty.
func projectDeletionWarning(ctx context.Context, o *base.Operation, projectID, cause string) *access.Problem {
	if !o.First(ledger.ProjectKey(projectID)) {
		return nil
	}
	action := func(name string) string { return fmt.Sprintf("Deleting project %q", name) }
	warning := impactWarning(ctx, o, access.Withdrawal{Kind: access.GrantsDeleted, ProjectID: projectID}, action,
		"takes all its roles from %s", o.Destroys && !o.Ledger.Knows(ledger.ProjectKey(projectID), ledger.Read))
	if warning == nil {
		warning = &access.Problem{Summary: action(projectName(ctx, o, projectID)) + " deletes its applications too"}
	}
	warning.Detail = strings.TrimSpace(warning.Detail + " " + applicationsGo + " " + cause)
	return warning
}
