package provider

import (
	"context"
	"errors"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
	"terraform-provider-zitadelrbac/internal/roster"
)

type rosterData struct {
	Path     types.String `tfsdk:"path"`
	Users    types.Map    `tfsdk:"users"`
	Projects types.Map    `tfsdk:"projects"`
	Teams    types.Map    `tfsdk:"teams"`
}

var usersType = types.MapType{ElemType: base.TextSetType}

func rosterDataSchema() schema.Schema {
	output := func(elements attr.Type, description string) schema.Attribute {
		return schema.MapAttribute{Computed: true, ElementType: elements, MarkdownDescription: description}
	}
	return schema.Schema{
		MarkdownDescription: "Reads who holds which roles from a [YAML or CSV file](../guides/teams.md), in the form that " +
			"the exclusive resources take. It needs no server.",
		Attributes: dataAttributes{
			"path":     schema.StringAttribute{Required: true, MarkdownDescription: "The file, up to 32 MiB."},
			"users":    output(base.TextSetType, "Each user's roles. Empty if the roster has projects."),
			"projects": output(usersType, "For each project's label, each user's roles. Empty if the roster has none."),
			"teams":    output(base.TextSetType, "Each team's users, those of its teams included."),
		},
	}
}

func readRosterData(_ context.Context, o *base.Operation, m *rosterData) error {
	r, err := roster.Read(m.Path.ValueString())
	if mistakes, inFile := errors.AsType[roster.Mistakes](err); inFile {
		// Terraform does not wrap lines that are indented.
		return access.Problemf("path", "The roster cannot be used", "  %s", strings.Join(mistakes, "\n  "))
	}
	if err != nil {
		return access.Problemf("path", "Cannot read the roster",
			"%v. A relative path begins at the working directory; use ${path.module} for the module's.", err)
	}
	for _, warning := range r.Warnings {
		o.Warn(access.Problemf("path", "The roster is ambiguous", "%s", warning))
	}
	projects := make(map[string]attr.Value, len(r.Projects))
	for label, users := range r.Projects {
		projects[label] = setsByKey(users)
	}
	m.Users, m.Projects, m.Teams = setsByKey(r.Users), types.MapValueMust(usersType, projects), setsByKey(r.Teams)
	return nil
}

func setsByKey[Texts ~[]string](sets map[string]Texts) types.Map {
	elements := make(map[string]attr.Value, len(sets))
	for key, texts := range sets {
		elements[key] = base.SetOf(texts)
	}
	return types.MapValueMust(base.TextSetType, elements)
}
