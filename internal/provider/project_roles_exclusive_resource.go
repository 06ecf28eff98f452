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
	"terraform-provider-zitadelrbac/internal/client/survey"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectRolesExclusiveResource struct{}

type projectRolesExclusiveModel struct {
	ID          types.String `tfsdk:"id"`
	ProjectID   types.String `tfsdk:"project_id"`
	Roles       types.Map    `tfsdk:"roles"`
	MaxRemovals types.Int64  `tfsdk:"max_removals"`
}

var roleDefinitionType = types.ObjectType{AttrTypes: map[string]attr.Type{
	"display_name": types.StringType, "group": types.StringType,
}}

func (projectRolesExclusiveResource) Describe() base.Description {
	return base.Description{
		Name: "project_roles_exclusive", Identity: []string{"project_id"}, ImportForms: []string{"<project_id>"},
		SetArgument: "roles",
		Schema: schema.Schema{
			MarkdownDescription: "Owns all roles of a project: these and no others. Creating it never deletes a role. " +
				"Destroying it deletes the roles that it lists, which takes them from every grant.",
			Attributes: map[string]schema.Attribute{
				"id":           idAttribute("The project's ID."),
				"project_id":   referenceAttribute("The project."),
				"max_removals": maxRemovalsAttribute("roles"),
				"roles": schema.MapNestedAttribute{
					Required: true, MarkdownDescription: "The roles, by key; `{}` takes the defaults. " + safeKeysDoc,
					NestedObject: schema.NestedAttributeObject{Attributes: map[string]schema.Attribute{
						"display_name": displayNameAttribute(), "group": groupAttribute(),
					}},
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
	return types.ObjectValueMust(roleDefinitionType.AttrTypes, map[string]attr.Value{
		"display_name": d.displayName, "group": d.group,
	})
}

func (m *projectRolesExclusiveModel) keys() access.RoleSet {
	return slices.Sorted(maps.Keys(m.Roles.Elements()))
}

func (m *projectRolesExclusiveModel) roles() map[string]access.Role {
	roles := map[string]access.Role{}
	for key, d := range m.definitions() {
		roles[key] = access.Role{
			ProjectID: m.ProjectID.ValueString(), Key: key, DisplayName: orDefault(d.displayName, key),
			Group: d.group.ValueString(),
		}
	}
	return roles
}

func (m *projectRolesExclusiveModel) show(roles []access.Role) {
	written, elements := m.definitions(), map[string]attr.Value{}
	for _, role := range roles {
		elements[role.Key] = roleDefinition{refreshDefault(written[role.Key].displayName, role.DisplayName, role.Key),
			types.StringValue(role.Group)}.value()
	}
	m.ID, m.Roles = m.ProjectID, types.MapValueMust(roleDefinitionType, elements)
}

func (m *projectRolesExclusiveModel) set() ledger.Set {
	return ledger.RolesOf(m.ProjectID.ValueString())
}

func (projectRolesExclusiveResource) Objects(m *projectRolesExclusiveModel) []ledger.Object {
	objects := []ledger.Object{{
		Key: m.set().All(), Unknown: !base.Known(m.Roles), Guard: removalGuard(m.set(), m.MaxRemovals, m.keys()),
	}}
	for _, key := range m.keys() {
		objects = append(objects, ledger.Object{Key: m.set().One(key)})
	}
	return objects
}

func (r projectRolesExclusiveResource) Plan(ctx context.Context, o *base.Operation,
	c *base.Change[projectRolesExclusiveModel]) {
	c.Record(ctx, o)
	m, kept := c.Planned, &projectRolesExclusiveModel{}
	if c.Prior != nil && m != nil && m.ProjectID.Equal(c.Prior.ProjectID) {
		kept = c.Prior
		if base.Known(m.Roles) {
			checkRemovals(o, m.set(), m.MaxRemovals, kept.keys().Minus(m.keys()))
			warnOfRoleDeletion(ctx, o, m.ProjectID.ValueString(), kept.keys().Minus(m.keys()))
		} else {
			warnOfImpact(ctx, o, access.Withdrawal{Kind: access.RolesWithdrawn, ProjectID: m.ProjectID.ValueString(),
				Roles: kept.keys()},
				func(project string) string { return fmt.Sprintf("Changing the roles of project %q", project) }, mayTakeThem)
		}
	} else if c.Prior != nil {
		warnOfRoleDeletion(ctx, o, c.Prior.ProjectID.ValueString(), c.Prior.keys())
	}
	if m == nil || o.Failed() {
		return
	}
	projectID, keys := m.ProjectID.ValueString(), m.keys()
	if c.Prior == nil {
		// What refers to the ID must not be replaced along with this resource.
		m.ID = m.ProjectID
	}
	if !base.Known(m.Roles) {
		return
	}
	r.checkKeys(o, keys, kept.keys())
	r.planDefinitions(o, c.Config, kept, m)
	if kept != c.Prior && base.Known(plannedOwner(ctx, o, m.ProjectID)) {
		existing, err := o.Client.Roles.ListSet(ctx, projectID)
		if unlisted := access.KeysOf(existing).Minus(keys); err == nil && len(unlisted) > 0 {
			err = &client.WouldDeleteError{Keys: unlisted}
		}
		r.okToWrite(ctx, o, projectID, err)
	}
}

func (projectRolesExclusiveResource) checkKeys(o *base.Operation, keys, existing access.RoleSet) {
	spellings := map[string]string{}
	for _, key := range keys {
		if !existing.Has(key) {
			o.OK("", access.CheckRoleKeys("roles", key))
		}
		if other, taken := spellings[strings.ToLower(key)]; taken {
			o.Fail(access.Problemf("roles", fmt.Sprintf("Roles %q and %q differ only in letter case", other, key),
				"ZITADEL takes them for the same role. Keep one."))
		}
		spellings[strings.ToLower(key)] = key
	}
}

func (projectRolesExclusiveResource) planDefinitions(o *base.Operation, config, kept, m *projectRolesExclusiveModel) {
	configured, prior, planned, elements := config.definitions(), kept.definitions(), m.definitions(), m.Roles.Elements()
	for key, element := range config.Roles.Elements() {
		if element.IsNull() {
			o.Fail(access.Problemf("roles", fmt.Sprintf("Role %q is null", key),
				"Write {} for a role with the defaults, or leave the key out."))
		} else if base.Known(element) {
			elements[key] = roleDefinition{planDefault(configured[key].displayName, prior[key].displayName, key),
				planned[key].group}.value()
		}
	}
	m.Roles = types.MapValueMust(roleDefinitionType, elements)
}

func (projectRolesExclusiveResource) okToWrite(ctx context.Context, o *base.Operation, projectID string, err error) bool {
	if refusal, refused := errors.AsType[*client.WouldDeleteError](err); refused {
		lines := make([]string, len(refusal.Keys))
		for i, key := range refusal.Keys {
			lines[i] = fmt.Sprintf("  %q", key)
			impact, _ := survey.ImpactOf(ctx, o.Client, access.Withdrawal{
				Kind: access.RolesWithdrawn, ProjectID: projectID, Roles: access.Roles(key),
			})
			if names := impact.LoginNames(); len(names) > 0 {
				lines[i] += ", held by " + access.Abridge(names, mostNamesListed)
			}
		}
		err = access.Problemf("roles", "Creating this resource would delete "+access.Count(len(lines), "role"),
			"Nothing was changed, because a plan to create cannot show what is deleted. "+
				"The project has roles that are not listed:\n\n%s\n\n%s",
			strings.Join(lines, "\n"), adoptionAdvice(o, ledger.RolesOf(projectID), projectID))
	}
	return o.OK("Cannot manage "+ledger.RolesOf(projectID).String(), err)
}

// apply reports whether anything may have been written, and then shows in m how the roles stand.
func (r projectRolesExclusiveResource) apply(ctx context.Context, o *base.Operation, m *projectRolesExclusiveModel,
	change client.RoleSetChange) bool {
	projectID := m.ProjectID.ValueString()
	result, err := o.Client.Roles.ChangeSet(ctx, projectID, change)
	if !r.okToWrite(ctx, o, projectID, err) {
		return false
	}
	result.Unplanned = slices.DeleteFunc(result.Unplanned, func(key string) bool {
		return o.Ledger.Knows(m.set().One(key), ledger.Held)
	})
	if len(result.Unplanned) > 0 {
		o.Warn(access.Problemf("roles", "Some roles were left for the next plan",
			"These appeared after the plan was made, and were left alone: %s. Plan again to review them.", result.Unplanned))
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
	reportFailures(o, ledger.RolesOf(projectID), result.Failed, false)
	m.show(saved)
	return true
}

func (r projectRolesExclusiveResource) Create(ctx context.Context, o *base.Operation, m *projectRolesExclusiveModel) bool {
	projectID := m.ProjectID.ValueString()
	_, err := o.Client.Projects.Known(ctx, projectID)
	return o.OK("Cannot read project "+projectID, err) &&
		r.apply(ctx, o, m, client.RoleSetChange{Wanted: m.roles(), Adopt: true})
}

func (projectRolesExclusiveResource) Read(ctx context.Context, o *base.Operation, m *projectRolesExclusiveModel) (bool, error) {
	roles, err := o.Client.Roles.All(ctx, m.ProjectID.ValueString())
	if err == nil && len(roles) == 0 {
		if project, err := o.Client.Projects.Get(ctx, m.ProjectID.ValueString()); project == nil {
			return false, err
		}
	}
	m.show(roles)
	return true, err
}

func (r projectRolesExclusiveResource) Update(ctx context.Context, o *base.Operation, prior,
	m *projectRolesExclusiveModel) bool {
	return r.apply(ctx, o, m, client.RoleSetChange{Shown: prior.roles(), Wanted: m.roles()})
}

func (r projectRolesExclusiveResource) Delete(ctx context.Context, o *base.Operation, m *projectRolesExclusiveModel) {
	roles := m.roles()
	maps.DeleteFunc(roles, func(key string, _ access.Role) bool { return o.Ledger.Knows(m.set().One(key), ledger.Held) })
	r.apply(ctx, o, m, client.RoleSetChange{Shown: roles})
}

func (projectRolesExclusiveResource) Find(_ context.Context, _ *base.Operation,
	id base.ImportID) (*projectRolesExclusiveModel, error) {
	return &projectRolesExclusiveModel{ProjectID: types.StringValue(id[0])}, id.Has(1, 1)
}
