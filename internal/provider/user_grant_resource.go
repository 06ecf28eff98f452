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

func (userGrantResource) Describe() description {
	return description{
		name: "user_grant", identity: []string{"project_id", "user_id", "org_id"}, optionalIdentity: "org_id",
		importForms: []string{"<grant_id>", "<project_id>:<user>", "<project_id>:<user>:<org_id>"},
		schema: schema.Schema{
			MarkdownDescription: "Gives a user roles on a project in one organization. ZITADEL's API calls it an authorization, and its console a role assignment.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("The grant's ID in ZITADEL."),
				"user_id":    referenceAttribute("The user, who may belong to any organization."),
				"project_id": referenceAttribute("The project."),
				"org_id":     assigningOrgAttribute(),
				"role_keys":  roleKeysAttribute("All of the user's roles on the project in that organization."),
				"active":     flagAttribute(true, "Whether the roles go into tokens."),
				"expires_at": schema.StringAttribute{
					Optional: true, CustomType: timetypes.RFC3339Type{},
					MarkdownDescription: "A time in RFC 3339 form, such as `2030-01-31T18:00:00Z`, after which the next apply deactivates the grant. " +
						"**ZITADEL has no expiry of its own:** the user keeps the roles until an apply runs.",
				},
				"expired": schema.BoolAttribute{Computed: true, MarkdownDescription: "Whether an apply has deactivated the grant because `expires_at` had passed."},
			},
		},
	}
}

func (m *userGrantModel) grant() access.UserGrant {
	return access.UserGrant{
		ID: m.ID.ValueString(), UserID: m.UserID.ValueString(), ProjectID: m.ProjectID.ValueString(), OrgID: m.OrgID.ValueString(),
		RoleKeys: rolesIn(m.RoleKeys), Active: m.Active.ValueBool() && !m.Expired.ValueBool(),
	}
}

func (m *userGrantModel) show(grant access.UserGrant) *userGrantModel {
	m.ID = types.StringValue(grant.ID)
	m.UserID, m.ProjectID, m.OrgID = types.StringValue(grant.UserID), types.StringValue(grant.ProjectID), types.StringValue(grant.OrgID)
	m.RoleKeys = setOf(grant.RoleKeys)
	// An expired grant is inactive whatever active says. If someone switched it on, it has to expire again.
	if m.Expired = types.BoolValue(m.Expired.ValueBool() && !grant.Active); !m.Expired.ValueBool() {
		m.Active = types.BoolValue(grant.Active)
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

func (userGrantResource) Plan(ctx context.Context, o *operation, c *change[userGrantModel]) {
	if c.planned == nil {
		o.claimOne(userGrantsOf(c.prior.ProjectID.ValueString(), c.prior.OrgID.ValueString()), true)
		return
	}
	m, kept := c.planned, &userGrantModel{}
	if c.prior != nil && m.ProjectID.Equal(c.prior.ProjectID) {
		kept = c.prior
	}
	m.OrgID = o.planAssigningOrg(ctx, m.ProjectID, c.config.OrgID, kept.OrgID, &c.replace)
	if !m.OrgID.Equal(kept.OrgID) || !m.UserID.Equal(kept.UserID) {
		kept = &userGrantModel{}
	}
	m.Expired = planExpired(m, kept)
	grant, isNew := m.grant(), kept != c.prior
	if known(m.ProjectID, m.OrgID) {
		o.claimOne(userGrantsOf(grant.ProjectID, grant.OrgID), false)
	}
	if isNew && o.client != nil && known(m.UserID) {
		if !m.ExpiresAt.IsNull() {
			// People leave, and an error at plan would keep every other deadline from being enforced.
			o.noteVanished(grant.UserID)
		}
		o.checkedExists(grant.UserID, o.client.CheckUser(ctx, grant.UserID, grant.OrgID))
	}
	o.checkHandOut(ctx, handOut{projectID: m.ProjectID, orgID: m.OrgID, keys: grant.RoleKeys, added: grant.RoleKeys.Minus(rolesIn(kept.RoleKeys)), isNew: isNew})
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

func (userGrantResource) Create(ctx context.Context, o *operation, m *userGrantModel) bool {
	if !o.settleAssigningOrg(ctx, m.ProjectID, &m.OrgID) {
		return false
	}
	m.settleExpired()
	created, err := o.client.CreateUserGrant(ctx, m.grant())
	if o.ok("Cannot create "+m.String(), err); created != nil {
		m.ID = types.StringValue(created.ID)
	}
	return created != nil
}

func (userGrantResource) Read(ctx context.Context, o *operation, m *userGrantModel) (bool, error) {
	var grant *access.UserGrant
	var err error
	if wanted := m.grant(); wanted.ProjectID != "" && wanted.OrgID != "" {
		grant, err = o.client.UserGrant(ctx, wanted)
	} else {
		grant, err = o.client.UserGrantByID(ctx, wanted.ID)
	}
	if grant != nil {
		m.show(*grant)
	}
	return grant != nil, err
}

func (userGrantResource) Update(ctx context.Context, o *operation, _, m *userGrantModel) bool {
	m.settleExpired()
	warning, err := o.client.UpdateUserGrant(ctx, m.grant())
	o.warn(warning)
	return o.ok("Cannot update "+m.String(), err)
}

func (userGrantResource) Delete(ctx context.Context, o *operation, m *userGrantModel) {
	warning, err := o.client.DeleteUserGrant(ctx, m.grant())
	o.warn(warning)
	o.ok("Cannot delete "+m.String(), err)
}

// Find falls back on the official provider's <grant_id>:<user_id>[:<org_id>] if the first part is no project.
func (userGrantResource) Find(ctx context.Context, o *operation, id importID) (*userGrantModel, error) {
	if err := id.has(1, 3); err != nil {
		return nil, err
	}
	var grant *access.UserGrant
	var err error
	if len(id) > 1 {
		grant, err = o.client.UserGrantOf(ctx, id[0], id[1], id.part(2))
	}
	if len(id) == 1 || client.IsMissingProject(err) {
		grant, err = o.client.UserGrantByID(ctx, id[0])
		if grant != nil && !slices.Equal(id, importID{grant.ID, grant.UserID, grant.OrgID}[:len(id)]) {
			grant = nil
		}
	}
	if grant == nil {
		return nil, err
	}
	return new(userGrantModel).show(*grant), nil
}

func (userGrantResource) FromOfficial(state officialState) *userGrantModel {
	return new(userGrantModel).show(access.UserGrant{
		ID: state.ID, UserID: state.UserID, ProjectID: state.ProjectID, OrgID: state.OrgID, RoleKeys: access.Roles(state.RoleKeys...), Active: true,
	})
}
