package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectGrantsData struct {
	ProjectID    types.String         `tfsdk:"project_id"`
	GrantedOrgID types.String         `tfsdk:"granted_org_id"`
	Grants       []projectGrantObject `tfsdk:"grants"`
	HiddenCount  types.Int64          `tfsdk:"hidden_count"`
}

type projectGrantObject struct {
	ID             string    `tfsdk:"id"`
	ProjectID      string    `tfsdk:"project_id"`
	ProjectName    string    `tfsdk:"project_name"`
	OrgID          string    `tfsdk:"org_id"`
	GrantedOrgID   string    `tfsdk:"granted_org_id"`
	GrantedOrgName string    `tfsdk:"granted_org_name"`
	RoleKeys       types.Set `tfsdk:"role_keys"`
	Active         bool      `tfsdk:"active"`
}

func projectGrantsDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Lists project grants. An administrator of a granted organization learns here which " +
			"roles it may assign.",
		Attributes: dataAttributes{
			"project_id":     filterText("Only the grants of this project."),
			"granted_org_id": filterText("Only the grants to this organization."),
			"hidden_count":   hiddenCountAttribute(),
			"grants": outputList("The grants, by project name and organization name.", dataAttributes{
				"id":               outputText("What imports the grant."),
				"project_id":       outputText("The project."),
				"project_name":     outputText("The project's name."),
				"org_id":           outputText("The organization that owns the project."),
				"granted_org_id":   outputText("The organization that may use it."),
				"granted_org_name": outputText("That organization's name."),
				"role_keys":        outputSet("The roles that it may assign."),
				"active":           outputFlag("Whether the grant is active."),
			}),
		},
	}
}

func readProjectGrantsData(ctx context.Context, o *base.Operation, m *projectGrantsData) error {
	grants, hidden, err := o.Client.ProjectGrants.List(ctx, client.ProjectGrantFilter{
		ProjectID: m.ProjectID.ValueString(), GrantedOrgID: m.GrantedOrgID.ValueString(),
	})
	m.HiddenCount = noteHidden(o, hidden, "project grant")
	m.Grants = convertAll(grants, func(g access.ProjectGrant) projectGrantObject {
		return projectGrantObject{
			g.ImportID(), g.ProjectID, g.ProjectName, g.OrgID, g.GrantedOrgID, g.GrantedOrgName,
			base.SetOf(g.RoleKeys), g.Active,
		}
	})
	return listFilters{m.ProjectID, m.GrantedOrgID, "granted_org_id"}.check(ctx, o, len(grants)+hidden, err)
}
