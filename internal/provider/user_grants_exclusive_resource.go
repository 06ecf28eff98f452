package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

type userGrantsExclusiveResource struct{}

type userGrantsExclusiveModel struct {
	ID            types.String `tfsdk:"id"`
	ProjectID     types.String `tfsdk:"project_id"`
	OrgID         types.String `tfsdk:"org_id"`
	Users         types.Map    `tfsdk:"users"`
	InactiveUsers types.Set    `tfsdk:"inactive_users"`
}

// leftoversKey holds, in private state, the IDs of deleted grants that ZITADEL keeps listing.
const leftoversKey = "leftovers"

const rosterKeysDoc = "A key is a user ID, or a login name in any letter case."

func (userGrantsExclusiveResource) Describe() description {
	return description{
		name: "user_grants_exclusive", identity: []string{"project_id", "org_id"}, optionalIdentity: "org_id", setArgument: "users",
		importForms: []string{"<project_id>", "<project_id>:<org_id>"},
		schema: schema.Schema{
			MarkdownDescription: "Owns all user grants of a project in one organization: these people and nobody else. " +
				"Creating it never revokes a role. Destroying it deletes the grants that it lists.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("`project_id:org_id`."),
				"project_id": referenceAttribute("The project."),
				"org_id":     assigningOrgAttribute(),
				"users": schema.MapAttribute{
					Required: true, ElementType: textSetType, Validators: []validator.Map{roleKeysRule},
					MarkdownDescription: "Each user's role keys. " + rosterKeysDoc,
				},
				"inactive_users": schema.SetAttribute{
					Computed: true, ElementType: types.StringType,
					MarkdownDescription: "The keys of `users` whose grant was deactivated outside Terraform. It is empty after every apply.",
				},
			},
		},
	}
}

func (m *userGrantsExclusiveModel) roster() roster { return rosterIn(m.Users, m.InactiveUsers) }

func (m *userGrantsExclusiveModel) setID() string {
	return m.ProjectID.ValueString() + ":" + m.OrgID.ValueString()
}

// show reports whether there was a roster to show.
func (m *userGrantsExclusiveModel) show(r roster) bool {
	if r != nil {
		m.ID = types.StringValue(m.setID())
		m.Users, m.InactiveUsers = r.values()
	}
	return r != nil
}

func (m *userGrantsExclusiveModel) set(o *operation) userSet {
	projectID, orgID := m.ProjectID.ValueString(), m.OrgID.ValueString()
	set := userSet{operation: o, name: userGrantsOf(projectID, orgID), importID: m.setID(), orgHint: orgID}
	if !known(m.ProjectID, m.OrgID) {
		return set
	}
	leftoverIDs := func(ctx context.Context) (ids []string) {
		o.recall(ctx, leftoversKey, &ids)
		return ids
	}
	set.fetch = func(ctx context.Context) (access.Holdings, error) {
		grants, err := o.client.UserGrantSet(ctx, projectID, orgID, leftoverIDs(ctx))
		return access.GrantHoldings(grants), err
	}
	set.fetchToAdopt = func(ctx context.Context) (access.Holdings, error) {
		grants, err := o.client.UserGrantSet(ctx, projectID, orgID, nil)
		if err != nil {
			return nil, err
		}
		leftovers, err := o.client.FindLeftovers(ctx, grants)
		return access.GrantHoldings(client.Without(grants, leftovers)), err
	}
	set.write = func(ctx context.Context, change client.SetChange) (client.SetResult, error) {
		change.LeftoverIDs = leftoverIDs(ctx)
		result, err := o.client.ChangeUserGrantSet(ctx, projectID, orgID, change)
		if len(result.Leftovers) > 0 {
			o.warn(client.LeftoverWarning(result.Leftovers))
			for _, leftover := range result.Leftovers {
				change.LeftoverIDs = append(change.LeftoverIDs, leftover.ID)
			}
			o.remember(ctx, leftoversKey, change.LeftoverIDs)
		}
		return result, err
	}
	return set
}

func (userGrantsExclusiveResource) Plan(ctx context.Context, o *operation, c *change[userGrantsExclusiveModel]) {
	m, kept := c.planned, &userGrantsExclusiveModel{}
	if m == nil {
		return
	}
	if c.prior != nil && m.ProjectID.Equal(c.prior.ProjectID) {
		kept = c.prior
	}
	m.OrgID = o.planAssigningOrg(ctx, m.ProjectID, c.config.OrgID, kept.OrgID, &c.replace)
	m.InactiveUsers = setOf(nil)
	if !m.OrgID.Equal(kept.OrgID) {
		kept = &userGrantsExclusiveModel{}
	}
	set, isNew := m.set(o), kept != c.prior
	if set.fetch != nil {
		o.claimAll(set.name, c.prior == nil)
	}
	if c.prior == nil {
		o.planAdoption(ctx, set.name)
	}
	state, plan := kept.roster(), m.roster()
	keys := access.Holdings(plan).AllRoles()
	o.checkHandOut(ctx, handOut{projectID: m.ProjectID, orgID: m.OrgID, keys: keys, added: keys.Minus(access.Holdings(state).AllRoles()), isNew: isNew})
	if o.client == nil || o.diags.HasError() || (!isNew && m.Users.Equal(kept.Users)) {
		return
	}
	change, ok := set.resolve(ctx, state, plan)
	if ok && isNew && set.fetch != nil && rosterKnown(m.Users) {
		set.checkAdoption(ctx, change.Wanted)
	}
}

func (userGrantsExclusiveResource) Create(ctx context.Context, o *operation, m *userGrantsExclusiveModel) bool {
	if !o.settleAssigningOrg(ctx, m.ProjectID, &m.OrgID) {
		return false
	}
	set := m.set(o)
	return o.adopt(set.name, func() bool { return m.show(set.apply(ctx, nil, m.roster(), client.SetChange{Adopt: true})) })
}

func (userGrantsExclusiveResource) Read(ctx context.Context, o *operation, m *userGrantsExclusiveModel) (bool, error) {
	current, err := m.set(o).refresh(ctx, m.roster())
	if err == nil && len(current) == 0 {
		// An empty set is still a set, unless its project is gone.
		if _, err = o.client.KnownProject(ctx, m.ProjectID.ValueString()); client.IsMissingProject(err) {
			return false, nil
		}
	}
	return m.show(current), err
}

func (userGrantsExclusiveResource) Update(ctx context.Context, o *operation, prior, m *userGrantsExclusiveModel) bool {
	return m.show(m.set(o).apply(ctx, prior.roster(), m.roster(), client.SetChange{}))
}

func (userGrantsExclusiveResource) Delete(ctx context.Context, o *operation, m *userGrantsExclusiveModel) {
	set := m.set(o)
	o.release(ctx, set.name, func() { m.show(set.apply(ctx, m.roster(), nil, client.SetChange{})) })
}

func (userGrantsExclusiveResource) Find(ctx context.Context, o *operation, id importID) (*userGrantsExclusiveModel, error) {
	if err := id.has(1, 2); err != nil {
		return nil, err
	}
	orgID, err := o.client.ProjectOwner(ctx, id[0])
	if err == nil && len(id) == 2 {
		orgID = id[1]
		_, err = o.client.Offer(ctx, id[0], orgID)
	}
	return &userGrantsExclusiveModel{ProjectID: types.StringValue(id[0]), OrgID: types.StringValue(orgID)}, err
}
