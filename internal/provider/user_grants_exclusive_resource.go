package provider

import (
	"context"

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
			Attributes: map[string]schema.Attribute{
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
						"It is empty after every apply.",
				},
			},
		},
	}
}

func (m *userGrantsExclusiveModel) holders() holders { return holdersIn(m.Users, m.InactiveUsers) }

func (m *userGrantsExclusiveModel) setID() string {
	return m.ProjectID.ValueString() + ":" + m.OrgID.ValueString()
}

// show reports whether there were holders to show.
func (m *userGrantsExclusiveModel) show(r holders) bool {
	if r != nil {
		m.ID = types.StringValue(m.setID())
		m.Users, m.InactiveUsers = r.values()
	}
	return r != nil
}

func (m *userGrantsExclusiveModel) set(o *base.Operation) userSet {
	projectID, orgID := m.ProjectID.ValueString(), m.OrgID.ValueString()
	set := userSet{orgHint: orgID, exclusiveSet: exclusiveSet{
		Operation: o, name: ledger.UserGrantsOf(projectID, orgID), importID: m.setID(), noun: "user",
	}}
	if !base.Known(m.ProjectID, m.OrgID) {
		return set
	}
	set.fetch = func(ctx context.Context, leftoverIDs []string) (access.Holdings, error) {
		grants, err := o.Client.UserGrants.Set(ctx, projectID, orgID, leftoverIDs)
		return access.GrantHoldings(grants), err
	}
	set.write = func(ctx context.Context, change client.SetChange) (client.SetResult, error) {
		return o.Client.UserGrants.ChangeSet(ctx, projectID, orgID, change)
	}
	return set
}

func (userGrantsExclusiveResource) Objects(m *userGrantsExclusiveModel) []ledger.Object {
	set, users := ledger.UserGrantsOf(m.ProjectID.ValueString(), m.OrgID.ValueString()), m.holders()
	return []ledger.Object{{
		Key: set.All(), Roles: access.Holdings(users).AllRoles(), Unknown: !holdersKnown(m.Users),
		Empty: base.Known(m.Users) && len(users) == 0, Guard: removalGuard(set, m.MaxRemovals, users.keys()),
	}}
}

func (userGrantsExclusiveResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[userGrantsExclusiveModel]) {
	m, kept := c.Planned, &userGrantsExclusiveModel{}
	var wanted access.Holdings
	if c.Prior != nil {
		wanted = c.Prior.set(o).saved(ctx, c.Prior.holders())
		c.Before = append(c.Before, c.Prior.set(o).entries(wanted)...)
	}
	saved := wanted
	if m == nil {
		c.Record(ctx, o)
		return
	}
	if c.Prior != nil && m.ProjectID.Equal(c.Prior.ProjectID) {
		kept = c.Prior
	}
	m.OrgID = planAssigningOrg(ctx, o, m.ProjectID, c.Config.OrgID, kept.OrgID, &c.Replace)
	m.InactiveUsers = base.SetOf(nil)
	if !m.OrgID.Equal(kept.OrgID) {
		kept = &userGrantsExclusiveModel{}
	}
	set, isNew := m.set(o), kept != c.Prior
	state, plan := kept.holders(), m.holders()
	resolved := false
	if o.Client != nil && (isNew || !m.Users.Equal(kept.Users)) {
		var change client.SetChange
		change, resolved = set.resolve(ctx, state, plan)
		wanted = change.Wanted
	}
	c.Record(ctx, o, set.entries(wanted)...)
	// An unknown value makes the apply plan the set again, once it can tell whether its roles stay.
	if !isNew && o.Ledger.RolesUncertain(set.name) {
		m.InactiveUsers = types.SetUnknown(types.StringType)
	}
	if !isNew && resolved && base.Known(m.Users) {
		checkRemovals(o, set.name, m.MaxRemovals, namesRemoved(saved, wanted))
	}
	added := access.Holdings(plan).AllRoles().Minus(access.Holdings(state).AllRoles())
	checkRoleUse(ctx, o, roleUse{projectID: m.ProjectID, orgID: m.OrgID, added: added, isNew: isNew})
	if resolved && isNew && !o.Failed() && set.fetch != nil && holdersKnown(m.Users) {
		set.checkAdoption(ctx, wanted)
	}
}

func (userGrantsExclusiveResource) Create(ctx context.Context, o *base.Operation, m *userGrantsExclusiveModel) bool {
	if !settleAssigningOrg(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	return m.show(m.set(o).apply(ctx, nil, m.holders(), client.SetChange{Adopt: true}))
}

func (userGrantsExclusiveResource) Read(ctx context.Context, o *base.Operation, m *userGrantsExclusiveModel) (bool, error) {
	current, err := m.set(o).refresh(ctx, m.holders())
	if err == nil && len(current) == 0 {
		// An empty set is still a set, unless its project is gone.
		_, err = o.Client.Projects.Known(ctx, m.ProjectID.ValueString())
		if client.IsMissingProject(err) {
			return false, nil
		}
	}
	return m.show(current), err
}

func (userGrantsExclusiveResource) Update(ctx context.Context, o *base.Operation, prior, m *userGrantsExclusiveModel) bool {
	return m.show(m.set(o).apply(ctx, prior.holders(), m.holders(), client.SetChange{}))
}

func (userGrantsExclusiveResource) Delete(ctx context.Context, o *base.Operation, m *userGrantsExclusiveModel) {
	m.show(m.set(o).apply(ctx, m.holders(), nil, client.SetChange{}))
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
	return &userGrantsExclusiveModel{ProjectID: types.StringValue(id[0]), OrgID: types.StringValue(orgID)}, err
}
