package provider

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-timetypes/timetypes"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type userGrantResource struct{}

type userGrantModel struct {
	ID        types.String      `tfsdk:"id"`
	UserID    types.String      `tfsdk:"user_id"`
	ProjectID types.String      `tfsdk:"project_id"`
	OrgID     types.String      `tfsdk:"org_id"`
	RoleKeys  types.Set         `tfsdk:"role_keys"`
	Active    types.Bool        `tfsdk:"active"`
	ExpiresAt timetypes.RFC3339 `tfsdk:"expires_at"`
	Expired   types.Bool        `tfsdk:"expired"`
}

func (userGrantResource) Describe() base.Description {
	return base.Description{
		Name: "user_grant", Identity: []string{"project_id", "user_id", "org_id"}, OptionalIdentity: "org_id",
		ImportForms:     []string{"<grant_id>", "<project_id>:<user>", "<project_id>:<user>:<org_id>"},
		OfficialAliases: []string{"zitadel_authorization"},
		Schema: schema.Schema{
			MarkdownDescription: "Gives a user roles on a project in one organization. " +
				"ZITADEL's API calls it an authorization, and its console a role assignment.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("The grant's ID in ZITADEL."),
				"user_id":    referenceAttribute("The user, who may belong to any organization."),
				"project_id": referenceAttribute("The project."),
				"org_id":     assigningOrgAttribute(),
				"role_keys":  roleKeysAttribute("All of the user's roles on the project in that organization."),
				"active": flagAttribute(true, "Whether the roles go into tokens. **The Auth API's own permission list shows "+
					"them either way,** so take the roles away for an application that reads that list."),
				"expires_at": schema.StringAttribute{
					Optional: true, CustomType: timetypes.RFC3339Type{},
					MarkdownDescription: "A time in RFC 3339 form, such as `2030-01-31T18:00:00Z`, after which the " +
						"next apply deactivates the grant and takes its roles away. " +
						"**ZITADEL has no expiry of its own:** the user keeps the roles until an apply runs.",
				},
				"expired": schema.BoolAttribute{
					Computed: true, MarkdownDescription: "Whether an apply has ended the grant because " +
						"`expires_at` had passed.",
				},
			},
		},
	}
}

func (m *userGrantModel) grant() access.UserGrant {
	grant := access.UserGrant{
		ID: m.ID.ValueString(), UserID: m.UserID.ValueString(), ProjectID: m.ProjectID.ValueString(),
		OrgID:    m.OrgID.ValueString(),
		RoleKeys: base.RolesIn(m.RoleKeys), Active: m.Active.ValueBool(),
	}
	// The Auth API lists the roles even of an inactive grant.
	if m.Expired.ValueBool() {
		grant.RoleKeys, grant.Active = nil, false
	}
	return grant
}

func (m *userGrantModel) show(grant access.UserGrant) *userGrantModel {
	m.ID = types.StringValue(grant.ID)
	m.UserID = types.StringValue(grant.UserID)
	m.ProjectID = types.StringValue(grant.ProjectID)
	m.OrgID = types.StringValue(grant.OrgID)
	// An expired grant gives nothing, whatever its arguments say. If it gives anything, it has to expire again.
	m.Expired = types.BoolValue(m.Expired.ValueBool() && !grant.Active && len(grant.RoleKeys) == 0)
	if !m.Expired.ValueBool() {
		m.RoleKeys, m.Active = base.SetOf(grant.RoleKeys), types.BoolValue(grant.Active)
	}
	return m
}

func (m *userGrantModel) String() string {
	return fmt.Sprintf("the grant of user %s on project %s", m.UserID.ValueString(), m.ProjectID.ValueString())
}

func (m *userGrantModel) pastDeadline() bool {
	deadline, diags := m.ExpiresAt.ValueRFC3339Time()
	return !diags.HasError() && !time.Now().Before(deadline)
}

func (userGrantResource) Objects(m *userGrantModel) []ledger.Object {
	grant := m.grant()
	key := ledger.UserGrantsOf(grant.ProjectID, grant.OrgID).One(grant.UserID)
	return []ledger.Object{{
		Key: key, Roles: base.RolesIn(m.RoleKeys), Unknown: !base.FullyKnown(m.RoleKeys),
		Inactive: !grant.Active && !m.Active.IsUnknown(),
	}}
}

func (userGrantResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[userGrantModel]) {
	if c.Planned == nil {
		c.Record(ctx, o)
		return
	}
	m, kept := c.Planned, &userGrantModel{}
	if c.Prior != nil && m.ProjectID.Equal(c.Prior.ProjectID) {
		kept = c.Prior
	}
	m.OrgID = planAssigningOrg(ctx, o, m.ProjectID, c.Config.OrgID, kept.OrgID, &c.Replace)
	if !m.OrgID.Equal(kept.OrgID) || !m.UserID.Equal(kept.UserID) {
		kept = &userGrantModel{}
	}
	m.Expired = planExpired(m, kept)
	grant, isNew := m.grant(), kept != c.Prior
	c.Record(ctx, o)
	// An unknown value makes the apply plan the grant again, once it can tell whether its roles stay.
	if len(grant.RoleKeys) > 0 && !isNew && o.Ledger.RolesUncertain(ledger.UserGrantsOf(grant.ProjectID, grant.OrgID)) {
		m.Expired = types.BoolUnknown()
	}
	if isNew && o.Client != nil && base.Known(m.UserID) {
		if !m.ExpiresAt.IsNull() {
			// People leave, and an error at plan would keep every other deadline from being enforced.
			o.Ledger.NoteGone(ledger.UserOrOrgKey(grant.UserID))
		}
		checkedExists(o, grant.UserID, o.Client.Users.Check(ctx, grant.UserID, grant.OrgID))
	}
	checkRoleUse(ctx, o, roleUse{
		projectID: m.ProjectID, orgID: m.OrgID,
		added: grant.RoleKeys.Minus(kept.grant().RoleKeys), isNew: isNew,
	})
}

// planExpired leaves expired unknown whenever the grant is written before its deadline, which may pass before the apply.
func planExpired(m, kept *userGrantModel) types.Bool {
	switch {
	case m.ExpiresAt.IsNull():
		return types.BoolValue(false)
	case m.pastDeadline():
		return types.BoolValue(true)
	case m.ExpiresAt.Equal(kept.ExpiresAt) && m.RoleKeys.Equal(kept.RoleKeys) && m.Active.Equal(kept.Active):
		return kept.Expired
	}
	return types.BoolUnknown()
}

func (m *userGrantModel) settleExpired() {
	if m.Expired.IsUnknown() {
		m.Expired = types.BoolValue(m.pastDeadline())
	}
}

func (userGrantResource) Create(ctx context.Context, o *base.Operation, m *userGrantModel) bool {
	if !settleAssigningOrg(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	m.settleExpired()
	created, err := o.Client.UserGrants.Create(ctx, m.grant())
	o.OK("Cannot create "+m.String(), err)
	if created != nil {
		m.ID = types.StringValue(created.ID)
	}
	return created != nil
}

func (userGrantResource) Read(ctx context.Context, o *base.Operation, m *userGrantModel) (bool, error) {
	var grant *access.UserGrant
	var err error
	if wanted := m.grant(); wanted.ProjectID != "" && wanted.OrgID != "" {
		grant, err = o.Client.UserGrants.Get(ctx, wanted)
	} else {
		grant, err = o.Client.UserGrants.GetByID(ctx, wanted.ID)
	}
	if grant == nil && err == nil && m.OrgID.ValueString() != "" {
		return keptForDeletedUser(ctx, o, m.UserID.ValueString(), m.String())
	}
	if grant != nil {
		m.show(*grant)
	}
	return grant != nil, err
}

func (userGrantResource) Update(ctx context.Context, o *base.Operation, _, m *userGrantModel) bool {
	m.settleExpired()
	err := o.Client.UserGrants.Update(ctx, m.grant())
	return o.OK("Cannot update "+m.String(), unlessUserDeleted(ctx, o, m.UserID.ValueString(), err))
}

func (r userGrantResource) Delete(ctx context.Context, o *base.Operation, m *userGrantModel) {
	// New resources may have taken over some of the roles in this apply.
	if held := o.Ledger.HeldRoles(r.Objects(m)[0].Key); len(held) > 0 {
		rest := m.grant()
		rest.RoleKeys = nil
		_, err := o.Client.UserGrants.SetPart(ctx, rest, access.RoleFilter{Ignore: held})
		o.OK("Cannot delete "+m.String(), err)
		return
	}
	o.OK("Cannot delete "+m.String(), o.Client.UserGrants.Delete(ctx, m.grant()))
}

// Find falls back on the official provider's <grant_id>:<user_id>[:<org_id>] if the first part is no project.
func (userGrantResource) Find(ctx context.Context, o *base.Operation, id base.ImportID) (*userGrantModel, error) {
	if err := id.Has(1, 3); err != nil {
		return nil, err
	}
	var grant *access.UserGrant
	var err error
	if len(id) > 1 {
		grant, err = o.Client.UserGrants.GetNamed(ctx, id[0], id[1], id.Part(2))
	}
	if len(id) == 1 || client.IsMissingProject(err) {
		grant, err = o.Client.UserGrants.GetByID(ctx, id[0])
		if grant != nil && !slices.Equal(id, base.ImportID{grant.ID, grant.UserID, grant.OrgID}[:len(id)]) {
			grant = nil
		}
	}
	if grant == nil {
		return nil, err
	}
	return new(userGrantModel).show(*grant), nil
}

func (userGrantResource) FromOfficial(state base.OfficialState) *userGrantModel {
	return new(userGrantModel).show(access.UserGrant{
		ID: state.Text("id"), UserID: state.Text("user_id"), ProjectID: state.Text("project_id"),
		OrgID: state.Text("org_id"), RoleKeys: state.Roles("role_keys"), Active: true,
	})
}
