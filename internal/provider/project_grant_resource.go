package provider

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectGrantResource struct{}

type projectGrantModel struct {
	ID           types.String `tfsdk:"id"`
	ProjectID    types.String `tfsdk:"project_id"`
	OrgID        types.String `tfsdk:"org_id"`
	GrantedOrgID types.String `tfsdk:"granted_org_id"`
	RoleKeys     types.Set    `tfsdk:"role_keys"`
	Active       types.Bool   `tfsdk:"active"`
}

func (projectGrantResource) Describe() base.Description {
	return base.Description{
		Name: "project_grant", Identity: []string{"project_id", "granted_org_id"},
		ImportForms: []string{"<project_id>:<granted_org_id>"},
		Schema: schema.Schema{
			MarkdownDescription: "Lets another organization use a project and assign some of its roles. " +
				"Deleting it deletes that organization's user grants on the project.",
			Attributes: map[string]schema.Attribute{
				"id":             idAttribute("`project_id:granted_org_id`."),
				"project_id":     referenceAttribute("The project."),
				"org_id":         ownerAttribute(),
				"granted_org_id": referenceAttribute("The organization that may use the project."),
				"role_keys": roleKeysAttribute("The roles that it may assign. " +
					"Withdrawing one takes it from that organization's user grants."),
				"active": flagAttribute(true,
					"Whether the grant counts for `project_access_required` under Login V2; Login V1 counts it either "+
						"way. Turning it off takes no role out of tokens."),
			},
		},
	}
}

func (m *projectGrantModel) grant() access.ProjectGrant {
	return access.ProjectGrant{
		ProjectID: m.ProjectID.ValueString(), OrgID: m.OrgID.ValueString(), GrantedOrgID: m.GrantedOrgID.ValueString(),
		RoleKeys: base.RolesIn(m.RoleKeys), Active: m.Active.ValueBool(),
	}
}

func (m *projectGrantModel) unknowns() access.Unknowns {
	return access.Unknowns{Roles: !base.FullyKnown(m.RoleKeys), Active: m.Active.IsUnknown()}
}

func (m *projectGrantModel) show(grant access.ProjectGrant) *projectGrantModel {
	*m = projectGrantModel{
		ID:           types.StringValue(grant.ImportID()),
		ProjectID:    types.StringValue(grant.ProjectID),
		OrgID:        types.StringValue(grant.OrgID),
		GrantedOrgID: types.StringValue(grant.GrantedOrgID),
		RoleKeys:     base.SetOf(grant.RoleKeys),
		Active:       types.BoolValue(grant.Active),
	}
	return m
}

func (m *projectGrantModel) String() string {
	return access.ProjectGrantScope(m.ProjectID.ValueString(), m.GrantedOrgID.ValueString()).String()
}

func (projectGrantResource) Objects(m *projectGrantModel) []ledger.Object {
	grant := m.grant()
	key := ledger.ProjectGrantsOf(grant.ProjectID).One(grant.GrantedOrgID)
	return []ledger.Object{{Key: key, Roles: grant.RoleKeys, Unknown: !base.FullyKnown(m.RoleKeys)}}
}

func (projectGrantResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[projectGrantModel]) {
	c.Record(ctx, o)
	kept := &projectGrantModel{}
	if c.Prior != nil && c.Planned != nil && c.Planned.ProjectID.Equal(c.Prior.ProjectID) &&
		c.Planned.GrantedOrgID.Equal(c.Prior.GrantedOrgID) {
		kept = c.Prior
		warnOfNarrowing(ctx, o, c.Prior.grant(), c.Planned.grant(), c.Planned.unknowns())
	} else if c.Prior != nil {
		warnOfTenantDeletion(ctx, o, c.Prior.ProjectID.ValueString(), c.Prior.GrantedOrgID.ValueString())
	}
	if c.Planned == nil {
		return
	}
	c.Planned.OrgID = planOwner(ctx, o, c.Planned.ProjectID, c.Config.OrgID, kept.OrgID)
	grant, isNew := c.Planned.grant(), kept != c.Prior
	if base.Known(c.Planned.OrgID) && grant.OrgID == grant.GrantedOrgID {
		o.Fail(client.GrantedToOwner(grant.ProjectID, grant.OrgID))
		return
	}
	if !base.Known(c.Planned.ProjectID) && base.Known(c.Planned.GrantedOrgID) &&
		slices.Equal(o.Ledger.NewProjectOwners(), []string{grant.GrantedOrgID}) {
		warnOfMissing(o, client.GrantedToOwner("(known after apply)", grant.GrantedOrgID))
	}
	if isNew && o.Client != nil && base.Known(c.Planned.GrantedOrgID) {
		checkedExists(o, grant.GrantedOrgID, o.Client.Orgs.Check(ctx, "granted_org_id", grant.GrantedOrgID))
	}
	checkRoleUse(ctx, o, roleUse{
		projectID: c.Planned.ProjectID, added: grant.RoleKeys.Minus(base.RolesIn(kept.RoleKeys)),
	})
}

func (projectGrantResource) Create(ctx context.Context, o *base.Operation, m *projectGrantModel) bool {
	if !settleOwner(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	created, err := o.Client.ProjectGrants.Create(ctx, m.grant())
	o.OK("Cannot create "+m.String(), err)
	m.show(m.grant())
	return created != nil
}

func (projectGrantResource) Read(ctx context.Context, o *base.Operation, m *projectGrantModel) (bool, error) {
	grant, err := o.Client.ProjectGrants.Get(ctx, m.ProjectID.ValueString(), m.GrantedOrgID.ValueString())
	if grant != nil {
		m.show(*grant)
	}
	return grant != nil, err
}

func (projectGrantResource) Update(ctx context.Context, o *base.Operation, _, m *projectGrantModel) bool {
	if !settleOwner(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	return o.OK("Cannot update "+m.String(), o.Client.ProjectGrants.Update(ctx, m.grant()))
}

func (projectGrantResource) Delete(ctx context.Context, o *base.Operation, m *projectGrantModel) {
	o.OK("Cannot delete "+m.String(), o.Client.ProjectGrants.Delete(ctx, m.ProjectID.ValueString(), m.GrantedOrgID.ValueString()))
}

// Find falls back on the official provider's <grant_id>:<project_id>[:<org_id>] if the first part is no project.
func (projectGrantResource) Find(ctx context.Context, o *base.Operation, id base.ImportID) (*projectGrantModel, error) {
	if err := id.Has(2, 3); err != nil {
		return nil, err
	}
	project, err := o.Client.Projects.Get(ctx, id[0])
	if err != nil {
		return nil, err
	}
	projectID, grantedOrgID := id[0], id[1]
	if project == nil {
		project, err = o.Client.Projects.Get(ctx, id[1])
		if project == nil {
			return nil, err
		}
		projectID = project.ID
		grantedOrgID, err = o.Client.ProjectGrants.GrantedOrgID(ctx, projectID, id[0])
		if grantedOrgID == "" {
			return nil, err
		}
	}
	if len(id) == 3 && id[2] != project.OrgID {
		return nil, base.ErrMalformedID
	}
	return &projectGrantModel{ProjectID: types.StringValue(projectID), GrantedOrgID: types.StringValue(grantedOrgID)}, nil
}

func (projectGrantResource) FromOfficial(state base.OfficialState) *projectGrantModel {
	return new(projectGrantModel).show(access.ProjectGrant{
		ProjectID: state.Text("project_id"), OrgID: state.Text("org_id"), GrantedOrgID: state.Text("granted_org_id"),
		RoleKeys: state.Roles("role_keys"), Active: true,
	})
}
