package access

import (
	"cmp"
	"slices"
)

// ModelChangeKind is a way in which a plan changes projects, roles and project grants.
type ModelChangeKind string

// The kinds of ModelChange. The review command publishes these values.
const (
	ProjectCreated          ModelChangeKind = "project_created"
	ProjectDeleted          ModelChangeKind = "project_deleted"
	ProjectReplaced         ModelChangeKind = "project_replaced"
	ProjectDeactivated      ModelChangeKind = "project_deactivated"
	ProjectReactivated      ModelChangeKind = "project_reactivated"
	AuthorizationCheckOn    ModelChangeKind = "authorization_required_on"
	AuthorizationCheckOff   ModelChangeKind = "authorization_required_off"
	ProjectAccessCheckOn    ModelChangeKind = "project_access_required_on"
	ProjectAccessCheckOff   ModelChangeKind = "project_access_required_off"
	RoleAssertionOn         ModelChangeKind = "project_role_assertion_on"
	RoleAssertionOff        ModelChangeKind = "project_role_assertion_off"
	RoleAdded               ModelChangeKind = "role_added"
	RoleDeleted             ModelChangeKind = "role_deleted"
	RoleReplaced            ModelChangeKind = "role_replaced"
	ProjectGrantCreated     ModelChangeKind = "project_grant_created"
	ProjectGrantDeleted     ModelChangeKind = "project_grant_deleted"
	ProjectGrantReplaced    ModelChangeKind = "project_grant_replaced"
	ProjectGrantWidened     ModelChangeKind = "project_grant_widened"
	ProjectGrantNarrowed    ModelChangeKind = "project_grant_narrowed"
	ProjectGrantDeactivated ModelChangeKind = "project_grant_deactivated"
	ProjectGrantReactivated ModelChangeKind = "project_grant_reactivated"
	UserDeleted             ModelChangeKind = "user_deleted"
	UserReplaced            ModelChangeKind = "user_replaced"
	OrgDeleted              ModelChangeKind = "org_deleted"
	OrgReplaced             ModelChangeKind = "org_replaced"
)

// ModelChange is one change to the role model.
type ModelChange struct {
	Kind      ModelChangeKind
	ProjectID string
	// OrgID is the granted organization of a project grant, or the organization that is removed.
	OrgID string
	// UserID is the user who is removed.
	UserID string
	Roles  RoleSet
	// Uncertain marks a change that depends on values known only after apply.
	Uncertain bool
	// BarsLogIn marks a change that shuts out, or may shut out, all users of the project or of the organization.
	BarsLogIn bool
	Resources []string
	// Withdrawal is nil for a change that takes nothing from users whom it does not name.
	Withdrawal *Withdrawal
	// Impact is whom Withdrawal reaches. It is partial until someone has asked the server.
	Impact Impact
}

// IsLoss reports whether someone loses access through the change, or whether that cannot be ruled out.
func (c ModelChange) IsLoss() bool {
	return c.BarsLogIn || c.Kind == RoleAssertionOff || c.Impact.Partial || c.Impact.Hidden > 0 || len(c.Impact.Losses) > 0
}

// IsGain reports whether the change lets more people log in, or lets an organization assign more.
func (c ModelChange) IsGain() bool {
	return slices.Contains([]ModelChangeKind{
		ProjectReactivated, RoleAssertionOn, AuthorizationCheckOff, ProjectAccessCheckOff, ProjectGrantCreated,
		ProjectGrantWidened,
		ProjectGrantReactivated,
	}, c.Kind)
}

// restorable reports whether a later write of the same apply can give back what the change takes.
func (c ModelChange) restorable() bool {
	return slices.Contains([]ModelChangeKind{
		ProjectReplaced, RoleReplaced, ProjectGrantReplaced, UserReplaced, OrgReplaced,
	}, c.Kind)
}

// Removal returns the change that deletes a user or, without one, an organization.
func Removal(kind ModelChangeKind, userID, orgID, resource string) ModelChange {
	withdrawal := Withdrawal{Kind: Removed}
	if userID != "" {
		withdrawal.UserIDs = []string{userID}
	}
	change := ModelChange{
		Kind: kind, UserID: userID, OrgID: orgID, BarsLogIn: kind != UserReplaced, Resources: []string{resource},
	}
	return change.withdrawing(withdrawal)
}

func (c ModelChange) as(kind ModelChangeKind) ModelChange {
	c.Kind = kind
	return c
}

func (c ModelChange) withdrawing(withdrawal Withdrawal) ModelChange {
	withdrawal.ProjectID, withdrawal.OrgID, withdrawal.Roles = c.ProjectID, c.OrgID, c.Roles
	c.Withdrawal, c.Impact.Partial = &withdrawal, true
	return c
}

// switched returns the change that a setting makes, if any. One that is unknown may go the other way.
func (c ModelChange) switched(before, after, unknown bool, on, off ModelChangeKind) []ModelChange {
	if before == after && !unknown {
		return nil
	}
	c.Uncertain = unknown
	return []ModelChange{c.as(either(before, off, on))}
}

func either(first bool, a, b ModelChangeKind) ModelChangeKind {
	if first {
		return a
	}
	return b
}

// ModelChanges returns the net changes to the role model in a stable order. The deletion of a
// project stands for that of its roles and project grants.
func (p *Proposal) ModelChanges() []ModelChange {
	changes := slices.Clone(p.Removals)
	for id, project := range p.Projects {
		changes = append(changes, ProjectChanges(id, project)...)
	}
	for id, role := range p.Roles {
		changes = append(changes, p.roleChanges(id, role)...)
	}
	for scope, grant := range p.ProjectGrants {
		changes = append(changes, p.ProjectGrantChanges(scope, grant)...)
	}
	slices.SortFunc(changes, func(a, b ModelChange) int {
		return cmp.Or(cmp.Compare(a.ProjectID, b.ProjectID), cmp.Compare(a.OrgID, b.OrgID), cmp.Compare(a.UserID,
			b.UserID), cmp.Compare(a.Kind, b.Kind),
			slices.Compare(a.Roles, b.Roles))
	})
	return changes
}

// ProjectChanges returns what a transition does to a project.
func ProjectChanges(id string, t Transition[Project]) (changes []ModelChange) {
	change := ModelChange{ProjectID: id, Resources: t.Resources}
	if t.Deleted {
		changes = append(changes,
			change.as(either(t.After == nil, ProjectDeleted, ProjectReplaced)).withdrawing(Withdrawal{Kind: GrantsDeleted}))
	}
	if t.After == nil {
		return changes
	}
	if t.Before == nil {
		return append(changes, change.as(ProjectCreated))
	}
	before, after := *t.Before, *t.After
	if t.KeepsState {
		after.Active = before.Active
	}
	for _, setting := range slices.Concat(
		change.switched(before.Active, after.Active, t.Unknown.Active, ProjectReactivated, ProjectDeactivated),
		change.switched(before.RoleAssertion, after.RoleAssertion, t.Unknown.RoleAssertion, RoleAssertionOn, RoleAssertionOff),
		change.switched(before.AuthorizationRequired, after.AuthorizationRequired, t.Unknown.AuthorizationRequired,
			AuthorizationCheckOn, AuthorizationCheckOff),
		change.switched(before.ProjectAccessRequired, after.ProjectAccessRequired, t.Unknown.ProjectAccessRequired,
			ProjectAccessCheckOn, ProjectAccessCheckOff),
	) {
		stricter := before
		stricter.AuthorizationRequired = before.AuthorizationRequired || setting.Kind == AuthorizationCheckOn
		stricter.ProjectAccessRequired = before.ProjectAccessRequired || setting.Kind == ProjectAccessCheckOn
		if stricter != before {
			setting = setting.withdrawing(Withdrawal{Kind: LogInRestricted, Before: before, After: stricter})
		}
		setting.BarsLogIn = setting.Kind == ProjectDeactivated
		changes = append(changes, setting)
	}
	return changes
}

func (p *Proposal) roleChanges(id RoleID, t Transition[Role]) []ModelChange {
	change := ModelChange{ProjectID: id.ProjectID, Uncertain: t.Unknown.Roles, Resources: t.Resources}
	if id.Key != "" {
		change.Roles = Roles(id.Key)
	}
	switch {
	case t.Deleted && !p.Projects[id.ProjectID].Deleted:
		return []ModelChange{change.as(either(t.After == nil, RoleDeleted,
			RoleReplaced)).withdrawing(Withdrawal{Kind: RolesWithdrawn})}
	case t.Before == nil && t.After != nil:
		return []ModelChange{change.as(RoleAdded)}
	}
	return nil
}

// ProjectGrantChanges returns what a transition does to a project grant.
func (p *Proposal) ProjectGrantChanges(scope Scope, t Transition[ProjectGrant]) (changes []ModelChange) {
	change, project := ModelChange{ProjectID: scope.ProjectID, OrgID: scope.OrgID,
		Resources: t.Resources}, p.Projects[scope.ProjectID]
	// Of a project that is not known, the worst is assumed.
	guarded := project.Outcome() == nil || project.Outcome().ProjectAccessRequired || project.Unknown.ProjectAccessRequired
	if t.Deleted && !project.Deleted {
		deletion := change.as(either(t.After == nil, ProjectGrantDeleted,
			ProjectGrantReplaced)).withdrawing(Withdrawal{Kind: GrantsDeleted})
		deletion.Uncertain = t.Unknown.Deleted
		deletion.BarsLogIn = guarded && t.After == nil && t.Before.Active
		changes = append(changes, deletion)
	}
	if t.After == nil {
		return changes
	}
	delegation := change
	delegation.Uncertain = t.Unknown.Roles
	if t.Before == nil {
		delegation.Roles = t.After.RoleKeys
		return append(changes, delegation.as(ProjectGrantCreated))
	}
	delegation.Roles = t.After.RoleKeys.Minus(t.Before.RoleKeys)
	if len(delegation.Roles) > 0 || t.Unknown.Roles {
		changes = append(changes, delegation.as(ProjectGrantWidened))
	}
	delegation.Roles = t.Before.RoleKeys.Minus(t.After.RoleKeys)
	if len(delegation.Roles) > 0 {
		changes = append(changes, delegation.as(ProjectGrantNarrowed).withdrawing(Withdrawal{Kind: RolesWithdrawn}))
	}
	if t.KeepsState {
		return changes
	}
	for _, setting := range change.switched(t.Before.Active, t.After.Active, t.Unknown.Active, ProjectGrantReactivated,
		ProjectGrantDeactivated) {
		setting.BarsLogIn = guarded && setting.Kind == ProjectGrantDeactivated
		changes = append(changes, setting)
	}
	return changes
}
