package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type orgData struct {
	ID            types.String `tfsdk:"id"`
	Name          types.String `tfsdk:"name"`
	Domain        types.String `tfsdk:"domain"`
	PrimaryDomain types.String `tfsdk:"primary_domain"`
	Active        types.Bool   `tfsdk:"active"`
}

func orgDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Finds one organization in which the caller has a role.",
		Attributes: dataAttributes{
			"id": keyText("The organization's ID. Give one of `id`, `name` and `domain`.",
				exactlyOneWith("name", "domain")),
			"name":           keyText("Its name, in any letter case."),
			"domain":         keyText("One of its verified domains. Unless it is given, the primary one."),
			"primary_domain": outputText("The domain that the roles claim shows."),
			"active":         outputFlag("Whether the organization is active."),
		},
	}
}

func readOrgData(ctx context.Context, o *base.Operation, m *orgData) error {
	matches, err := o.Client.Orgs.List(ctx, client.OrgFilter{
		ID: m.ID.ValueString(), Name: m.Name.ValueString(), Domain: m.Domain.ValueString(),
	})
	if err != nil {
		return err
	}
	org, err := only("organization", matches,
		func(org access.Org) string { return fmt.Sprintf("%s (%s)", org.Name, org.ID) }, "id", m.ID, "name", m.Name,
		"domain", m.Domain)
	*m = orgData{
		types.StringValue(org.ID), asWritten(m.Name, org.Name), asWritten(m.Domain, org.PrimaryDomain),
		types.StringValue(org.PrimaryDomain), types.BoolValue(org.Active),
	}
	return err
}
