package provider

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type userRoleResource struct{}

type userRoleModel struct {
	ID        types.String `tfsdk:"id"`
	UserID    types.String `tfsdk:"user_id"`
	ProjectID types.String `tfsdk:"project_id"`
	OrgID     types.String `tfsdk:"org_id"`
	RoleKey   types.String `tfsdk:"role_key"`
	Active    types.Bool   `tfsdk:"active"`
}

func (userRoleResource) Describe() base.Description {
	return base.Description{
		Name: "user_role", Identity: []string{"project_id", "user_id", "org_id", "role_key"},
		ImportForms: []string{"<project_id>:<user>:<org_id>:<role_key>"},
		Schema: schema.Schema{
			MarkdownDescription: "Gives a user one role on a project, beside whatever else the user's grant holds. The " +
				"first creates the grant, and destroying the one with its last role deletes it.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("`project_id:user_id:org_id:role_key`."),
				"user_id":    referenceAttribute("The user, who may belong to any organization."),
				"project_id": referenceAttribute("The project."),
				"org_id":     assigningOrgAttribute(),
				"role_key": schema.StringAttribute{
					Required: true, Validators: nameValidators, MarkdownDescription: "The role." + replacesNote,
					PlanModifiers: []planmodifier.String{stringplanmodifier.RequiresReplace()},
				},
				"active": schema.BoolAttribute{
					Computed: true, MarkdownDescription: "`false` while someone has deactivated the user's grant. That " +
						"shows as drift, but an apply never reactivates the grant, and fails for this resource.",
				},
			},
		},
	}
}

// grant is the part of the user's grant that the resource stands for.
func (m *userRoleModel) grant() access.UserGrant {
	grant := access.UserGrant{UserID: m.UserID.ValueString(), ProjectID: m.ProjectID.ValueString(), OrgID: m.OrgID.ValueString()}
	if base.Known(m.RoleKey) {
		grant.RoleKeys = access.Roles(m.RoleKey.ValueString())
	}
	return grant
}

func (m *userRoleModel) filter() access.RoleFilter { return access.OnlyRoles(m.RoleKey.ValueString()) }

func (m *userRoleModel) show(grant access.UserGrant, key string) *userRoleModel {
	*m = userRoleModel{
		ID:     types.StringValue(strings.Join([]string{grant.ProjectID, grant.UserID, grant.OrgID, key}, ":")),
		UserID: types.StringValue(grant.UserID), ProjectID: types.StringValue(grant.ProjectID), OrgID: types.StringValue(grant.OrgID),
		RoleKey: types.StringValue(key), Active: types.BoolValue(grant.Active),
	}
	return m
}

func (m *userRoleModel) String() string {
	return fmt.Sprintf("role %s of user %s on project %s", m.RoleKey, m.UserID.ValueString(), m.ProjectID.ValueString())
}

// seat is the key of the user's whole grant.
func (m *userRoleModel) seat() ledger.Key {
	return ledger.UserGrantsOf(m.ProjectID.ValueString(), m.OrgID.ValueString()).One(m.UserID.ValueString())
}

func (userRoleResource) Objects(m *userRoleModel) []ledger.Object {
	object := ledger.Object{Key: m.seat(), Roles: m.grant().RoleKeys}
	return []ledger.Object{object.Part(m.filter(), base.Known(m.RoleKey))}
}

func (userRoleResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[userRoleModel]) {
	if c.Planned == nil {
		c.Record(ctx, o)
		return
	}
	m, kept := c.Planned, &userRoleModel{}
	if c.Prior != nil && m.ProjectID.Equal(c.Prior.ProjectID) {
		kept = c.Prior
	}
	m.OrgID, m.Active = planAssigningOrg(ctx, o, m.ProjectID, c.Config.OrgID, kept.OrgID, &c.Replace), types.BoolValue(true)
	grant := m.grant()
	isNew := !m.OrgID.Equal(kept.OrgID) || !m.UserID.Equal(kept.UserID) || !m.RoleKey.Equal(kept.RoleKey)
	c.Record(ctx, o)
	switch {
	case isNew:
		o.OK("", access.CheckRoleKeys("role_key", grant.RoleKeys...))
		if o.Client != nil && base.Known(m.UserID) {
			checkedExists(o, grant.UserID, o.Client.Users.Check(ctx, grant.UserID, grant.OrgID))
		}
		checkRoleUse(ctx, o, roleUse{projectID: m.ProjectID, orgID: m.OrgID, added: grant.RoleKeys, isNew: true})
	case !kept.Active.ValueBool():
		warnOfMissing(o, client.Suspended(grant.UserID, grant.RoleKeys))
	case o.Ledger.RolesUncertain(m.seat().Set):
		// An unknown value makes the apply plan the resource again, once it can tell whether its role stays.
		m.Active = types.BoolUnknown()
	}
}

func (r userRoleResource) Create(ctx context.Context, o *base.Operation, m *userRoleModel) bool {
	if !settleAssigningOrg(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	grant := m.grant()
	had, err := o.Client.UserGrants.SetPart(ctx, grant, m.filter())
	grant.Active = true
	m.show(grant, m.RoleKey.ValueString())
	if !o.OK("Cannot give "+m.String(), err) {
		return false
	}
	if len(had) > 0 {
		o.WarnOfTakeOver(m.String(), m.ID.ValueString())
	}
	o.Ledger.HoldRoles(m.seat(), grant.RoleKeys)
	return true
}

func (userRoleResource) Read(ctx context.Context, o *base.Operation, m *userRoleModel) (bool, error) {
	grant, err := o.Client.UserGrants.Get(ctx, m.grant())
	if grant == nil && err == nil {
		return keptForDeletedUser(ctx, o, m.UserID.ValueString(), m.String())
	}
	if grant == nil || !grant.RoleKeys.Has(m.RoleKey.ValueString()) {
		return false, err
	}
	m.show(*grant, m.RoleKey.ValueString())
	return true, nil
}

// Update only follows a suspension, which may have been lifted since the plan.
func (userRoleResource) Update(ctx context.Context, o *base.Operation, _, m *userRoleModel) bool {
	m.Active = types.BoolValue(true)
	_, err := o.Client.UserGrants.SetPart(ctx, m.grant(), m.filter())
	return o.OK("Cannot give "+m.String(), unlessUserDeleted(ctx, o, m.UserID.ValueString(), err))
}

func (userRoleResource) Delete(ctx context.Context, o *base.Operation, m *userRoleModel) {
	grant := m.grant()
	if o.Ledger.Knows(m.seat(), ledger.Held) || o.Ledger.HeldRoles(m.seat()).Has(m.RoleKey.ValueString()) {
		return
	}
	grant.RoleKeys = nil
	_, err := o.Client.UserGrants.SetPart(ctx, grant, m.filter())
	o.OK("Cannot take "+m.String(), err)
}

func (userRoleResource) Find(ctx context.Context, o *base.Operation, id base.ImportID) (*userRoleModel, error) {
	// The role is all that follows the organization, since a key may hold colons.
	if len(id) < 4 || id[:3].Has(3, 3) != nil {
		return nil, base.ErrMalformedID
	}
	grant, err := o.Client.UserGrants.GetNamed(ctx, id[0], id[1], id[2])
	if grant == nil {
		return nil, err
	}
	return new(userRoleModel).show(*grant, strings.Join(id[3:], ":")), nil
}
