package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

type projectRolesExclusiveResource struct{}

type projectRolesExclusiveModel struct {
	ID        types.String `tfsdk:"id"`
	ProjectID types.String `tfsdk:"project_id"`
	Roles     types.Map    `tfsdk:"roles"`
}

var roleDefinitionType = types.ObjectType{AttrTypes: map[string]attr.Type{"display_name": types.StringType, "group": types.StringType}}

func (projectRolesExclusiveResource) Describe() description {
	return description{
		name: "project_roles_exclusive", identity: []string{"project_id"}, importForms: []string{"<project_id>"}, setArgument: "roles",
		schema: schema.Schema{
			MarkdownDescription: "Owns all roles of a project: these and no others. Creating it never deletes a role. " +
				"Destroying it deletes the roles that it lists, which takes them from every grant.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("The project's ID."),
				"project_id": referenceAttribute("The project."),
				"roles": schema.MapNestedAttribute{
					Required: true, MarkdownDescription: "The roles, by key; `{}` takes the defaults. " + safeKeysDoc,
					NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{"display_name": displayNameAttribute(), "group": groupAttribute()}},
				},
			},
		},
	}
}

// roleDefinition is one value of the roles map. It is all null for a key that is absent, null or unknown.
type roleDefinition struct{ displayName, group types.String }

func (m *projectRolesExclusiveModel) definitions() map[string]roleDefinition {
	definitions := map[string]roleDefinition{}
	for key, element := range m.Roles.Elements() {
		attributes := element.(types.Object).Attributes()
		displayName, _ := attributes["display_name"].(types.String)
		group, _ := attributes["group"].(types.String)
		definitions[key] = roleDefinition{displayName, group}
	}
	return definitions
}

func (d roleDefinition) value() attr.Value {
	return types.ObjectValueMust(roleDefinitionType.AttrTypes, map[string]attr.Value{"display_name": d.displayName, "group": d.group})
}

func (m *projectRolesExclusiveModel) keys() access.RoleSet {
	return slices.Sorted(maps.Keys(m.Roles.Elements()))
}

func (m *projectRolesExclusiveModel) roles() map[string]access.Role {
	roles := map[string]access.Role{}
	for key, d := range m.definitions() {
		roles[key] = access.Role{ProjectID: m.ProjectID.ValueString(), Key: key, DisplayName: orDefault(d.displayName, key), Group: d.group.ValueString()}
	}
	return roles
}

func (m *projectRolesExclusiveModel) show(roles []access.Role) {
	written, elements := m.definitions(), map[string]attr.Value{}
	for _, role := range roles {
		elements[role.Key] = roleDefinition{refreshDefault(written[role.Key].displayName, role.DisplayName, role.Key), types.StringValue(role.Group)}.value()
	}
	m.ID, m.Roles = m.ProjectID, types.MapValueMust(roleDefinitionType, elements)
}

func (r projectRolesExclusiveResource) Plan(ctx context.Context, o *operation, c *change[projectRolesExclusiveModel]) {
	m, kept := c.planned, &projectRolesExclusiveModel{}
	if c.prior != nil && m != nil && m.ProjectID.Equal(c.prior.ProjectID) {
		if kept = c.prior; known(m.Roles) {
			o.warnOfRoleDeletion(ctx, m.ProjectID.ValueString(), kept.keys().Minus(m.keys()))
		} else {
			o.warnOfImpact(ctx, access.Withdrawal{Kind: access.RolesWithdrawn, ProjectID: m.ProjectID.ValueString(), Roles: kept.keys()},
				func(project string) string { return fmt.Sprintf("Changing the roles of project %q", project) }, mayTakeThem)
		}
	} else if c.prior != nil {
		o.warnOfRoleDeletion(ctx, c.prior.ProjectID.ValueString(), c.prior.keys())
	}
	if m == nil {
		return
	}
	projectID, keys := m.ProjectID.ValueString(), m.keys()
	if known(m.ProjectID) {
		o.claimAll(rolesOfProject(projectID), c.prior == nil)
	}
	if c.prior == nil {
		o.planAdoption(ctx, rolesOfProject(projectID))
	}
	o.planned.addRoles(projectID, keys...)
	o.planned.update(projectID, func(project *plannedProject) {
		project.exclusive, project.unsure = known(m.Roles), project.unsure || !known(m.Roles)
	})
	if !known(m.Roles) {
		return
	}
	r.checkKeys(o, keys, kept.keys())
	r.planDefinitions(o, c.config, kept, m)
	if kept != c.prior && known(o.plannedOwner(ctx, m.ProjectID)) {
		existing, err := o.client.ListRoles(ctx, projectID)
		if unlisted := access.KeysOf(existing).Minus(keys); err == nil && len(unlisted) > 0 {
			err = &client.WouldDeleteError{Keys: unlisted}
		}
		r.okToWrite(ctx, o, projectID, err)
	}
}

func (projectRolesExclusiveResource) checkKeys(o *operation, keys, existing access.RoleSet) {
	spellings := map[string]string{}
	for _, key := range keys {
		if !existing.Has(key) {
			o.ok("", access.CheckRoleKeys("roles", key))
		}
		if other, taken := spellings[strings.ToLower(key)]; taken {
			o.fail(access.Problemf("roles", fmt.Sprintf("Roles %q and %q differ only in letter case", other, key), "ZITADEL takes them for the same role. Keep one."))
		}
		spellings[strings.ToLower(key)] = key
	}
}

func (projectRolesExclusiveResource) planDefinitions(o *operation, config, kept, m *projectRolesExclusiveModel) {
	configured, prior, planned, elements := config.definitions(), kept.definitions(), m.definitions(), m.Roles.Elements()
	for key, element := range config.Roles.Elements() {
		if element.IsNull() {
			o.fail(access.Problemf("roles", fmt.Sprintf("Role %q is null", key), "Write {} for a role with the defaults, or leave the key out."))
		} else if known(element) {
			elements[key] = roleDefinition{planDefault(configured[key].displayName, prior[key].displayName, key), planned[key].group}.value()
		}
	}
	m.Roles = types.MapValueMust(roleDefinitionType, elements)
}

func (projectRolesExclusiveResource) okToWrite(ctx context.Context, o *operation, projectID string, err error) bool {
	if refusal, refused := errors.AsType[*client.WouldDeleteError](err); refused {
		lines := make([]string, len(refusal.Keys))
		for i, key := range refusal.Keys {
			lines[i] = fmt.Sprintf("  %q", key)
			impact, _ := o.client.ImpactOf(ctx, access.Withdrawal{Kind: access.RolesWithdrawn, ProjectID: projectID, Roles: access.Roles(key)})
			if names := impact.LoginNames(); len(names) > 0 {
				lines[i] += ", held by " + access.Abridge(names, mostNamesListed)
			}
		}
		err = access.Problemf("roles", "Creating this resource would delete "+access.Count(len(lines), "role"),
			"Nothing was changed, because a plan to create cannot show what is deleted. The project has roles that are not listed:\n\n%s\n\n%s",
			strings.Join(lines, "\n"), o.adoptionAdvice(rolesOfProject(projectID), projectID))
	}
	return o.ok("Cannot manage "+rolesOfProject(projectID), err)
}

// apply reports whether anything may have been written, and then shows in m how the roles stand.
func (r projectRolesExclusiveResource) apply(ctx context.Context, o *operation, m *projectRolesExclusiveModel, change client.RoleSetChange) bool {
	projectID := m.ProjectID.ValueString()
	result, err := o.client.ChangeRoleSet(ctx, projectID, change)
	if !r.okToWrite(ctx, o, projectID, err) {
		return false
	}
	if len(result.Unplanned) > 0 {
		o.warn(access.Problemf("roles", "Some roles were left for the next plan", "These appeared after the plan was made, and were left alone: %s. Plan again to review them.", result.Unplanned))
	}
	var saved []access.Role
	for key, role := range change.Wanted {
		if result.Failed[key] == nil {
			saved = append(saved, role)
		}
	}
	for key, role := range change.Shown {
		if result.Failed[key] != nil {
			saved = append(saved, role)
		}
	}
	o.reportFailures(rolesOfProject(projectID), result.Failed)
	m.show(saved)
	return true
}

func (r projectRolesExclusiveResource) Create(ctx context.Context, o *operation, m *projectRolesExclusiveModel) bool {
	projectID := m.ProjectID.ValueString()
	_, err := o.client.KnownProject(ctx, projectID)
	return o.ok("Cannot read project "+projectID, err) &&
		o.adopt(rolesOfProject(projectID), func() bool { return r.apply(ctx, o, m, client.RoleSetChange{Wanted: m.roles(), Adopt: true}) })
}

func (projectRolesExclusiveResource) Read(ctx context.Context, o *operation, m *projectRolesExclusiveModel) (bool, error) {
	roles, err := o.client.Roles(ctx, m.ProjectID.ValueString())
	if err == nil && len(roles) == 0 {
		if project, err := o.client.Project(ctx, m.ProjectID.ValueString()); project == nil {
			return false, err
		}
	}
	m.show(roles)
	o.noteRefreshed(rolesOfProject(m.ProjectID.ValueString()), new(m.ID.ValueString()))
	return true, err
}

func (r projectRolesExclusiveResource) Update(ctx context.Context, o *operation, prior, m *projectRolesExclusiveModel) bool {
	return r.apply(ctx, o, m, client.RoleSetChange{Shown: prior.roles(), Wanted: m.roles()})
}

func (r projectRolesExclusiveResource) Delete(ctx context.Context, o *operation, m *projectRolesExclusiveModel) {
	o.release(ctx, rolesOfProject(m.ProjectID.ValueString()), func() { r.apply(ctx, o, m, client.RoleSetChange{Shown: m.roles()}) })
}

func (projectRolesExclusiveResource) Find(_ context.Context, _ *operation, id importID) (*projectRolesExclusiveModel, error) {
	return &projectRolesExclusiveModel{ProjectID: types.StringValue(id[0])}, id.has(1, 1)
}
