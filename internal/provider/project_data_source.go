package provider

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

func projectAttributes() dataAttributes {
	return dataAttributes{
		"id":                       outputText("The project's ID."),
		"project_id":               outputText("The same as `id`."),
		"org_id":                   outputText("The organization that owns the project."),
		"name":                     outputText("The project's name."),
		"project_role_assertion":   outputFlag(roleAssertionDoc),
		"authorization_required":   outputFlag(authorizationRequiredDoc),
		"project_access_required":  outputFlag(projectAccessRequiredDoc),
		"private_labeling_setting": outputText(privateLabelingDoc),
		"active":                   outputFlag("Whether users can log in to the project's applications."),
	}
}

func projectDataSchema() schema.Schema {
	attributes := projectAttributes()
	attributes["id"] = keyText("The project's ID. Give this or `name`.", exactlyOneWith("name"))
	attributes["name"] = keyText("The project's name, in any letter case.")
	attributes["org_id"] = keyText("The organization that owns the project. Without it, a name is looked for " +
		"wherever the caller may look.")
	return schema.Schema{
		MarkdownDescription: "Finds one project that the caller's organizations own or were granted.", Attributes: attributes,
	}
}

func readProjectData(ctx context.Context, o *base.Operation, m *projectModel) error {
	var matches []access.Project
	var err error
	if base.Known(m.ID) {
		var project *access.Project
		project, err = o.Client.Projects.Find(ctx, m.ID.ValueString())
		if client.IsMissingProject(err) {
			err = nil
		}
		matches = slices.DeleteFunc(sliceOf(project), func(p access.Project) bool {
			return base.Known(m.OrgID) && p.OrgID != m.OrgID.ValueString()
		})
	} else {
		matches, err = o.Client.Projects.List(ctx, client.ProjectFilter{
			OrgID: m.OrgID.ValueString(), Name: m.Name.ValueString(),
		})
	}
	if err != nil {
		return err
	}
	project, err := only("project", matches, func(p access.Project) string {
		return fmt.Sprintf("%s in organization %s", p.ID, p.OrgID)
	},
		"id", m.ID, "name", m.Name, "org_id", m.OrgID)
	name := asWritten(m.Name, project.Name)
	m.show(project).Name = name
	return err
}
