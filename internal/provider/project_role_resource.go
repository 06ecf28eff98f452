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

const safeKeysDoc = "ZITADEL corrupts keys that hold `,` `\"` `\\` `{` `}` or outer white space, and the key `null`, so such a role can only be imported and deleted."

func (projectRoleResource) Describe() description {
	return description{
		name: "project_role", identity: []string{"project_id", "role_key"}, importForms: []string{"<project_id>:<role_key>"},
		schema: schema.Schema{
			MarkdownDescription: "A role that a project defines. Deleting it takes it from every user grant and project grant.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("`project_id:role_key`."),
				"project_id": referenceAttribute("The project."),
				"org_id":     ownerAttribute(),
				"role_key": schema.StringAttribute{
					Required: true, Validators: nameValidators, PlanModifiers: []planmodifier.String{stringplanmodifier.RequiresReplace()},
					MarkdownDescription: "The key that tokens carry, unique in the project whatever its letter case. " + safeKeysDoc + replacesNote,
				},
				"display_name": displayNameAttribute(),
				"group":        groupAttribute(),
			},
		},
	}
}

func (m *projectRoleModel) role() access.Role {
	key := m.Key.ValueString()
	return access.Role{ProjectID: m.ProjectID.ValueString(), Key: key, DisplayName: orDefault(m.DisplayName, key), Group: m.Group.ValueString()}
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

func (projectRoleResource) Plan(ctx context.Context, o *operation, c *change[projectRoleModel]) {
	kept := &projectRoleModel{}
	if c.prior != nil && c.planned != nil && c.planned.ProjectID.Equal(c.prior.ProjectID) && c.planned.Key.Equal(c.prior.Key) {
		kept = c.prior
	} else if c.prior != nil {
		o.claimOne(rolesOfProject(c.prior.ProjectID.ValueString()), true)
		o.warnOfRoleDeletion(ctx, c.prior.ProjectID.ValueString(), access.Roles(c.prior.Key.ValueString()))
	}
	if c.planned == nil {
		return
	}
	role := c.planned.role()
	if c.prior == nil && recreated[projectRoleModel](o, role.ImportID()) != nil {
		o.warnOfRoleDeletion(ctx, role.ProjectID, access.Roles(role.Key))
	}
	if known(c.planned.ProjectID) {
		o.claimOne(rolesOfProject(role.ProjectID), false)
	}
	c.planned.OrgID = o.planOwner(ctx, c.planned.ProjectID, c.config.OrgID, kept.OrgID)
	if !known(c.planned.Key) {
		o.planned.update(role.ProjectID, func(project *plannedProject) { project.unsure = true })
		return
	}
	if kept != c.prior {
		o.ok("", access.CheckRoleKeys("role_key", role.Key))
	}
	o.planned.addRoles(role.ProjectID, role.Key)
	c.planned.DisplayName = planDefault(c.config.DisplayName, kept.DisplayName, role.Key)
}

func (projectRoleResource) Create(ctx context.Context, o *operation, m *projectRoleModel) bool {
	if !o.settleOwner(ctx, m.ProjectID, &m.OrgID) {
		return false
	}
	created, err := o.client.CreateRole(ctx, m.role())
	o.ok(fmt.Sprintf("Cannot create role %s", m.Key), err)
	m.show(m.role(), m.OrgID.ValueString())
	return created != nil
}

func (projectRoleResource) Read(ctx context.Context, o *operation, m *projectRoleModel) (bool, error) {
	role, err := o.client.Role(ctx, m.ProjectID.ValueString(), m.Key.ValueString())
	if role == nil {
		return false, err
	}
	owner, err := o.client.ProjectOwner(ctx, role.ProjectID)
	o.noteRefreshed(role.ImportID(), m.show(*role, owner))
	return true, err
}

func (projectRoleResource) Update(ctx context.Context, o *operation, _, m *projectRoleModel) bool {
	return o.settleOwner(ctx, m.ProjectID, &m.OrgID) && o.ok(fmt.Sprintf("Cannot update role %s", m.Key), o.client.UpdateRole(ctx, m.role()))
}

func (projectRoleResource) Delete(ctx context.Context, o *operation, m *projectRoleModel) {
	o.ok(fmt.Sprintf("Cannot delete role %s", m.Key), o.client.DeleteRole(ctx, m.ProjectID.ValueString(), m.Key.ValueString()))
}

// Find falls back on the official provider's <project_id>:<role_key>:<org_id>, which spells colons in the key differently.
func (projectRoleResource) Find(ctx context.Context, o *operation, id importID) (*projectRoleModel, error) {
	projectID, key := id[0], strings.Join(id[1:], ":")
	if key == "" || id[:1].has(1, 1) != nil {
		return nil, errMalformedID
	}
	roles, err := o.client.Roles(ctx, projectID)
	if len(roles) == 0 {
		return nil, err
	}
	owner, err := o.client.ProjectOwner(ctx, projectID)
	keys := access.KeysOf(roles)
	if official := strings.ReplaceAll(strings.TrimSuffix(key, ":"+owner), "__SEMICOLON__", ":"); !keys.Has(key) && keys.Has(official) {
		key = official
	}
	if err == nil && !keys.Has(key) {
		err = access.Problemf("", fmt.Sprintf("Project %s has no role %q to import", projectID, key), "%sDefined roles: %s.", access.DidYouMean(key, keys), access.Abridge(keys, 3*mostNamesListed))
	}
	return &projectRoleModel{ProjectID: types.StringValue(projectID), Key: types.StringValue(key)}, err
}

func (projectRoleResource) FromOfficial(state officialState) *projectRoleModel {
	return new(projectRoleModel).show(access.Role{ProjectID: state.ProjectID, Key: state.RoleKey, DisplayName: cmp.Or(state.DisplayName, state.RoleKey), Group: state.Group}, state.OrgID)
}
