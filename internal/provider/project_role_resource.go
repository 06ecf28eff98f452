package provider

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectRoleResource struct{}

type projectRoleModel struct {
	ID          types.String `tfsdk:"id"`
	ProjectID   types.String `tfsdk:"project_id"`
	OrgID       types.String `tfsdk:"org_id"`
	Key         types.String `tfsdk:"role_key"`
	DisplayName types.String `tfsdk:"display_name"`
	Group       types.String `tfsdk:"group"`
}

const safeKeysDoc = "ZITADEL corrupts keys that hold `,` `\"` `\\` `{` `}` or outer white space, and the key `null`, " +
	"so such a role can only be imported and deleted."

func (projectRoleResource) Describe() base.Description {
	return base.Description{
		Name: "project_role", Identity: []string{"project_id", "role_key"}, ImportForms: []string{"<project_id>:<role_key>"},
		Schema: schema.Schema{
			MarkdownDescription: "A role that a project defines. Deleting it takes it from every user grant and project grant.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("`project_id:role_key`."),
				"project_id": referenceAttribute("The project."),
				"org_id":     ownerAttribute(),
				"role_key": schema.StringAttribute{
					Required: true, Validators: nameValidators,
					PlanModifiers: []planmodifier.String{stringplanmodifier.RequiresReplace()},
					MarkdownDescription: "The key that tokens carry, unique in the project whatever its letter case. " +
						safeKeysDoc + replacesNote,
				},
				"display_name": displayNameAttribute(),
				"group":        groupAttribute(),
			},
		},
	}
}

func (m *projectRoleModel) role() access.Role {
	key := m.Key.ValueString()
	return access.Role{
		ProjectID: m.ProjectID.ValueString(), Key: key, DisplayName: orDefault(m.DisplayName, key),
		Group: m.Group.ValueString(),
	}
}

func (m *projectRoleModel) show(role access.Role, owner string) *projectRoleModel {
	*m = projectRoleModel{
		ID:          types.StringValue(role.ImportID()),
		ProjectID:   types.StringValue(role.ProjectID),
		OrgID:       types.StringValue(owner),
		Key:         types.StringValue(role.Key),
		DisplayName: refreshDefault(m.DisplayName, role.DisplayName, role.Key),
		Group:       types.StringValue(role.Group),
	}
	return m
}

func (projectRoleResource) Objects(m *projectRoleModel) []ledger.Object {
	return []ledger.Object{{
		Key: ledger.RolesOf(m.ProjectID.ValueString()).One(m.Key.ValueString()), Unknown: !base.Known(m.Key),
	}}
}

func (projectRoleResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[projectRoleModel]) {
	c.Record(ctx, o)
	kept := &projectRoleModel{}
	if c.Prior != nil && c.Planned != nil && c.Planned.ProjectID.Equal(c.Prior.ProjectID) && c.Planned.Key.Equal(c.Prior.Key) {
		kept = c.Prior
	} else if c.Prior != nil {
		warnOfRoleDeletion(ctx, o, c.Prior.ProjectID.ValueString(), access.Roles(c.Prior.Key.ValueString()))
	}
	if c.Planned == nil {
		return
	}
	role := c.Planned.role()
	c.Planned.OrgID = planOwner(ctx, o, c.Planned.ProjectID, c.Config.OrgID, kept.OrgID)
	if !base.Known(c.Planned.Key) {
		return
	}
	if kept != c.Prior {
		o.OK("", access.CheckRoleKeys("role_key", role.Key))
	}
	c.Planned.DisplayName = planDefault(c.Config.DisplayName, kept.DisplayName, role.Key)
}

func (projectRoleResource) Create(ctx context.Context, o *base.Operation, m *projectRoleModel) bool {
	if !settleOwner(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	created, err := o.Client.Roles.Create(ctx, m.role())
	o.OK(fmt.Sprintf("Cannot create role %s", m.Key), err)
	m.show(m.role(), m.OrgID.ValueString())
	return created != nil
}

func (projectRoleResource) Read(ctx context.Context, o *base.Operation, m *projectRoleModel) (bool, error) {
	role, err := o.Client.Roles.Get(ctx, m.ProjectID.ValueString(), m.Key.ValueString())
	if role == nil {
		return false, err
	}
	owner, err := o.Client.Projects.Owner(ctx, role.ProjectID)
	m.show(*role, owner)
	return true, err
}

func (projectRoleResource) Update(ctx context.Context, o *base.Operation, _, m *projectRoleModel) bool {
	return settleOwner(ctx, o, m.ProjectID, &m.OrgID) &&
		o.OK(fmt.Sprintf("Cannot update role %s", m.Key), o.Client.Roles.Update(ctx, m.role()))
}

func (projectRoleResource) Delete(ctx context.Context, o *base.Operation, m *projectRoleModel) {
	o.OK(fmt.Sprintf("Cannot delete role %s", m.Key),
		o.Client.Roles.Delete(ctx, m.ProjectID.ValueString(), m.Key.ValueString()))
}

// Find falls back on the official provider's <project_id>:<role_key>:<org_id>, which spells colons in the key differently.
func (projectRoleResource) Find(ctx context.Context, o *base.Operation, id base.ImportID) (*projectRoleModel, error) {
	projectID, key := id[0], strings.Join(id[1:], ":")
	if key == "" || id[:1].Has(1, 1) != nil {
		return nil, base.ErrMalformedID
	}
	roles, err := o.Client.Roles.All(ctx, projectID)
	if len(roles) == 0 {
		return nil, err
	}
	owner, err := o.Client.Projects.Owner(ctx, projectID)
	keys := access.KeysOf(roles)
	official := strings.ReplaceAll(strings.TrimSuffix(key, ":"+owner), "__SEMICOLON__", ":")
	if !keys.Has(key) && keys.Has(official) {
		key = official
	}
	if err == nil && !keys.Has(key) {
		err = access.Problemf("", fmt.Sprintf("Project %s has no role %q to import", projectID, key),
			"%sDefined roles: %s.", access.DidYouMean(key, keys), access.Abridge(keys, 3*mostNamesListed))
	}
	return &projectRoleModel{ProjectID: types.StringValue(projectID), Key: types.StringValue(key)}, err
}

func (projectRoleResource) FromOfficial(state base.OfficialState) *projectRoleModel {
	return new(projectRoleModel).show(access.Role{
		ProjectID: state.Text("project_id"), Key: state.Text("role_key"), Group: state.Text("group"),
		DisplayName: cmp.Or(state.Text("display_name"), state.Text("role_key")),
	}, state.Text("org_id"))
}
