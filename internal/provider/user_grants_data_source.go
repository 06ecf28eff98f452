package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type userGrantsData struct {
	UserID      types.String      `tfsdk:"user_id"`
	ProjectID   types.String      `tfsdk:"project_id"`
	OrgID       types.String      `tfsdk:"org_id"`
	RoleKey     types.String      `tfsdk:"role_key"`
	Active      types.Bool        `tfsdk:"active"`
	Grants      []userGrantObject `tfsdk:"grants"`
	HiddenCount types.Int64       `tfsdk:"hidden_count"`
}

func userGrantsDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Lists user grants: who holds what. The filters combine.",
		Attributes: dataAttributes{
			"user_id":      filterText("Only the grants of this user."),
			"project_id":   filterText("Only the grants on this project."),
			"org_id":       filterText("Only the grants made in this organization."),
			"role_key":     filterText("Only the grants that hold this role."),
			"active":       schema.BoolAttribute{Optional: true, MarkdownDescription: "Only active, or only inactive grants."},
			"hidden_count": hiddenCountAttribute(),
			"grants":       outputList("The grants, by project name, organization name and login name.", userGrantAttributes()),
		},
	}
}

func readUserGrantsData(ctx context.Context, o *base.Operation, m *userGrantsData) error {
	list, err := o.Client.UserGrants.List(ctx, client.UserGrantFilter{
		UserID: m.UserID.ValueString(), ProjectID: m.ProjectID.ValueString(), OrgID: m.OrgID.ValueString(),
		RoleKey: m.RoleKey.ValueString(), Active: m.Active.ValueBoolPointer(),
	})
	m.Grants, m.HiddenCount = convertAll(list.Grants, userGrantObjectOf), noteHidden(o, list.Hidden, "user grant")
	return listFilters{projectID: m.ProjectID, orgID: m.OrgID}.check(ctx, o, len(list.Grants)+list.Hidden, err)
}
