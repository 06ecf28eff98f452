package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectsData struct {
	OrgID    types.String   `tfsdk:"org_id"`
	Projects []projectModel `tfsdk:"projects"`
}

func projectsDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Lists projects.",
		Attributes: dataAttributes{
			"org_id": filterText("Only the projects that this organization owns. Default: all that the caller may " +
				"see, granted ones too."),
			"projects": outputList("The projects, by name.", projectAttributes()),
		},
	}
}

func readProjectsData(ctx context.Context, o *base.Operation, m *projectsData) error {
	projects, err := o.Client.Projects.List(ctx, client.ProjectFilter{OrgID: m.OrgID.ValueString()})
	m.Projects = convertAll(projects, func(project access.Project) projectModel { return *new(projectModel).show(project) })
	return listFilters{orgID: m.OrgID}.check(ctx, o, len(projects), err)
}
