package provider

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectRolesData struct {
	ProjectID types.String `tfsdk:"project_id"`
	Group     types.String `tfsdk:"group"`
	Roles     []roleObject `tfsdk:"roles"`
	RoleKeys  types.Set    `tfsdk:"role_keys"`
}

type roleObject struct {
	ID          string `tfsdk:"id"`
	ProjectID   string `tfsdk:"project_id"`
	Key         string `tfsdk:"role_key"`
	DisplayName string `tfsdk:"display_name"`
	Group       string `tfsdk:"group"`
}

func projectRolesDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Lists the roles that a project defines.",
		Attributes: dataAttributes{
			"project_id": requiredID("The project."),
			"group": schema.StringAttribute{
				Optional: true, MarkdownDescription: "Only the roles of this group; `\"\"` for those without one.",
			},
			"role_keys": outputSet("The keys of `roles`."),
			"roles": outputList("The roles, by key.", dataAttributes{
				"id":           outputText("What imports the role."),
				"project_id":   outputText("The project."),
				"role_key":     outputText("The key that tokens carry."),
				"display_name": outputText("The name that the console shows."),
				"group":        outputText("The role's group, or `\"\"`."),
			}),
		},
	}
}

func readProjectRolesData(ctx context.Context, o *base.Operation, m *projectRolesData) error {
	all, err := o.Client.Roles.List(ctx, m.ProjectID.ValueString())
	roles := slices.DeleteFunc(slices.Clone(all), func(role access.Role) bool {
		return base.Known(m.Group) && role.Group != m.Group.ValueString()
	})
	m.RoleKeys = base.SetOf(access.KeysOf(roles))
	m.Roles = convertAll(roles, func(role access.Role) roleObject {
		return roleObject{role.ImportID(), role.ProjectID, role.Key, role.DisplayName, role.Group}
	})
	return listFilters{projectID: m.ProjectID}.check(ctx, o, len(all), err)
}
