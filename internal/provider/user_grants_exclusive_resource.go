package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type userGrantsExclusiveResource struct{}

type userGrantsExclusiveModel struct {
	ID            types.String `tfsdk:"id"`
	ProjectID     types.String `tfsdk:"project_id"`
	OrgID         types.String `tfsdk:"org_id"`
	Users         types.Map    `tfsdk:"users"`
	InactiveUsers types.Set    `tfsdk:"inactive_users"`
	MaxRemovals   types.Int64  `tfsdk:"max_removals"`
	OnlyRoles     types.Set    `tfsdk:"only_roles"`
	IgnoreRoles   types.Set    `tfsdk:"ignore_roles"`
	pendingModel
}

const userKeysDoc = "A key is a user ID, or a login name in any letter case."

func (userGrantsExclusiveResource) Describe() base.Description {
	return base.Description{
		Name: "user_grants_exclusive", Identity: []string{"project_id", "org_id"}, OptionalIdentity: "org_id",
		SetArgument: "users",
		ImportForms: []string{"<project_id>", "<project_id>:<org_id>"},
		Schema: schema.Schema{
			MarkdownDescription: "Owns all user grants of a project in one organization: these people and nobody else. " +
				"Creating it never revokes a role. Destroying it deletes the grants that it lists.",
			Attributes: withPendingAttributes(map[string]schema.Attribute{
				"id":         idAttribute("`project_id:org_id`."),
				"project_id": referenceAttribute("The project."),
				"org_id":     assigningOrgAttribute(),
				"users": schema.MapAttribute{
					Required: true, ElementType: base.TextSetType, Validators: []validator.Map{roleKeysRule},
					MarkdownDescription: "Each user's role keys. " + userKeysDoc,
				},
				"max_removals": maxRemovalsAttribute("users"),
				"inactive_users": schema.SetAttribute{
					Computed: true, ElementType: types.StringType,
					MarkdownDescription: "The keys of `users` whose grant was deactivated outside Terraform. " +
						"It is empty after every apply that succeeds.",
				},
				"only_roles": schema.SetAttribute{
					Optional: true, ElementType: types.StringType,
					Validators: []validator.Set{
						roleKeysRule, setvalidator.SizeAtLeast(1), setvalidator.ConflictsWith(path.MatchRoot("ignore_roles")),
					},
					MarkdownDescription: "Own only these roles, and leave the others on the same grants as they are; see " +
						"[sharing](../guides/sharing.md).",
				},
				"ignore_roles": schema.SetAttribute{
					Optional: true, ElementType: types.StringType, Validators: []validator.Set{roleKeysRule},
					MarkdownDescription: "Own all roles but these, which are left as they are.",
				},
			}),
		},
	}
}

func (m *userGrantsExclusiveModel) list() userList {
	return userList{holdersIn(m.Users, m.InactiveUsers), base.RolesIn(m.PendingUsers)}
}

func (m *userGrantsExclusiveModel) filter() (filter access.RoleFilter, known bool) {
	if filter.Ignore = base.RolesIn(m.IgnoreRoles); !m.OnlyRoles.IsNull() {
		filter.Only = base.RolesIn(m.OnlyRoles)
	}
	settled := func(set types.Set) bool { return set.IsNull() || base.FullyKnown(set) }
	return filter, settled(m.OnlyRoles) && settled(m.IgnoreRoles)
}

func (m *userGrantsExclusiveModel) setID() string {
	return m.ProjectID.ValueString() + ":" + m.OrgID.ValueString()
}

// show reports whether there was a list to show.
func (m *userGrantsExclusiveModel) show(list userList) bool {
	if list.holders != nil {
		m.ID, m.PendingUsers = types.StringValue(m.setID()), base.SetOf(list.pending)
		m.Users, m.InactiveUsers = list.values()
	}
	return list.holders != nil
}

func (m *userGrantsExclusiveModel) set(o *base.Operation) userSet {
	projectID, orgID := m.ProjectID.ValueString(), m.OrgID.ValueString()
	filter, known := m.filter()
	set := userSet{orgHint: orgID, mayWait: m.mayWait(), exclusiveSet: exclusiveSet{
		Operation: o, name: ledger.UserGrantsOf(projectID, orgID), importID: m.setID(), noun: "user", filter: filter,
	}}
	if !base.Known(m.ProjectID, m.OrgID) || !known {
		return set
	}
	set.fetch = func(ctx context.Context, leftoverIDs []string) (access.Holdings, error) {
		grants, err := o.Client.UserGrants.Set(ctx, projectID, orgID, leftoverIDs)
		return filter.Part(access.GrantHoldings(grants)), err
	}
	set.write = func(ctx context.Context, change client.SetChange) (client.SetResult, error) {
		return o.Client.UserGrants.ChangeSet(ctx, projectID, orgID, change)
	}
	return set
}

func (userGrantsExclusiveResource) Objects(m *userGrantsExclusiveModel) []ledger.Object {
	set, users := ledger.UserGrantsOf(m.ProjectID.ValueString(), m.OrgID.ValueString()), m.list()
	return []ledger.Object{ledger.Object{
		Key: set.All(), Roles: access.Holdings(users.holders).AllRoles(), Unknown: !holdersKnown(m.Users),
		Empty: base.Known(m.Users) && len(users.holders) == 0, Guard: removalGuard(set, m.MaxRemovals, users.held().keys()),
	}.Part(m.filter())}
}

func (r userGrantsExclusiveResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[userGrantsExclusiveModel]) {
	m, kept := c.Planned, &userGrantsExclusiveModel{}
	var saved access.Holdings
	if c.Prior != nil {
		saved = c.Prior.set(o).saved(ctx, c.Prior.list())
	}
	if m != nil && c.Prior != nil && m.ProjectID.Equal(c.Prior.ProjectID) {
		kept = c.Prior
	}
	if m != nil {
		m.OrgID = planAssigningOrg(ctx, o, m.ProjectID, c.Config.OrgID, kept.OrgID, &c.Replace)
		m.InactiveUsers = base.SetOf(nil)
	}
	if m != nil && kept == c.Prior && m.OrgID.Equal(kept.OrgID) {
		// Other roles to own are an update, and not another set.
		c.Before = append([]ledger.Object{c.Before[0].Part(m.filter())}, m.set(o).entries(saved)...)
	} else if kept = new(userGrantsExclusiveModel); c.Prior != nil {
		c.Before = append(c.Before, c.Prior.set(o).entries(saved)...)
	}
	if m == nil {
		c.Record(ctx, o)
		return
	}
	set, isNew := m.set(o), kept != c.Prior
	state, plan := kept.list(), m.list().holders
	// An unknown value makes the apply plan the set again, once it can tell whether its roles stay.
	if !isNew && o.Ledger.RolesUncertain(set.name) {
		m.InactiveUsers = types.SetUnknown(types.StringType)
	}
	refiltered := !m.OnlyRoles.Equal(kept.OnlyRoles) || !m.IgnoreRoles.Equal(kept.IgnoreRoles)
	change, resolved := client.SetChange{Wanted: saved}, false
	if o.Client != nil && (isNew || refiltered || !m.Users.Equal(kept.Users) || len(state.pending) > 0) {
		var pending []string
		change, pending, resolved = set.resolve(ctx, state, plan)
		if base.Known(m.Users) {
			set.planPending(ctx, &m.pendingModel, change, pending, !m.InactiveUsers.Equal(kept.InactiveUsers))
		}
	}
	c.Record(ctx, o, set.entries(change.Wanted)...)
	if !isNew && resolved && base.Known(m.Users) && set.fetch != nil {
		checkRemovals(o, set.name, m.MaxRemovals, namesRemoved(change.Shown, change.Wanted))
	}
	added := access.Holdings(plan).AllRoles().Minus(access.Holdings(state.holders).AllRoles())
	checkRoleUse(ctx, o, roleUse{projectID: m.ProjectID, orgID: m.OrgID, added: added, isNew: isNew})
	r.checkShare(o, m, state)
	if resolved && (isNew || refiltered) && !o.Failed() && set.fetch != nil && holdersKnown(m.Users) {
		var shown *access.RoleFilter
		if !isNew {
			shown = new(kept.set(o).filter)
		}
		set.checkAdoption(ctx, change.Wanted, shown)
	}
}

// checkShare fails if a set that shares its grants lists a role that it does not own.
func (userGrantsExclusiveResource) checkShare(o *base.Operation, m *userGrantsExclusiveModel, state userList) {
	filter, known := m.filter()
	if !known || !filter.Partial() {
		return
	}
	plan := m.list().holders
	listed := access.Holdings(plan).AllRoles()
	if foreign := listed.Minus(filter.Of(listed)); len(foreign) > 0 {
		o.Fail(access.Problemf("users", fmt.Sprintf("The set lists roles that it does not own: %s", foreign),
			"It owns %s. Change only_roles or ignore_roles, or take those roles out of users.", filter))
	}
	for _, key := range state.keys() {
		if state.holders[key].Inactive && len(plan[key].Roles) > 0 {
			warnOfMissing(o, client.Suspended(key, plan[key].Roles))
		}
	}
}

func (userGrantsExclusiveResource) Create(ctx context.Context, o *base.Operation, m *userGrantsExclusiveModel) bool {
	if !settleAssigningOrg(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	return m.show(m.set(o).apply(ctx, userList{}, m.list().holders, client.SetChange{Adopt: true}))
}

func (userGrantsExclusiveResource) Read(ctx context.Context, o *base.Operation, m *userGrantsExclusiveModel) (bool, error) {
	current, err := m.set(o).refresh(ctx, m.list())
	if err == nil && len(current.held()) == 0 {
		// An empty set is still a set, unless its project is gone.
		_, err = o.Client.Projects.Known(ctx, m.ProjectID.ValueString())
		if client.IsMissingProject(err) {
			return false, nil
		}
	}
	return m.show(current), err
}

func (userGrantsExclusiveResource) Update(ctx context.Context, o *base.Operation, prior, m *userGrantsExclusiveModel) bool {
	return m.show(m.set(o).apply(ctx, prior.list(), m.list().holders, client.SetChange{}))
}

func (userGrantsExclusiveResource) Delete(ctx context.Context, o *base.Operation, m *userGrantsExclusiveModel) {
	m.show(m.set(o).apply(ctx, m.list(), nil, client.SetChange{}))
}

func (userGrantsExclusiveResource) Find(ctx context.Context, o *base.Operation,
	id base.ImportID) (*userGrantsExclusiveModel, error) {
	if err := id.Has(1, 2); err != nil {
		return nil, err
	}
	orgID, err := o.Client.Projects.Owner(ctx, id[0])
	if err == nil && len(id) == 2 {
		orgID = id[1]
		_, err = o.Client.Roles.Offer(ctx, id[0], orgID)
	}
	none := types.SetNull(types.StringType)
	return &userGrantsExclusiveModel{
		ProjectID: types.StringValue(id[0]), OrgID: types.StringValue(orgID), OnlyRoles: none, IgnoreRoles: none,
	}, err
}
