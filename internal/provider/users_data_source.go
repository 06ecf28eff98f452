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

type usersData struct {
	OrgID types.String `tfsdk:"org_id"`
	Users []userObject `tfsdk:"users"`
}

func usersDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Lists users. ZITADEL leaves out those whom the caller may not see, without a trace.",
		Attributes: dataAttributes{
			"org_id": filterText("Only the users of this organization. Default: all that the caller may see."),
			"users":  outputList("The users, by login name.", userAttributes()),
		},
	}
}

func readUsersData(ctx context.Context, o *base.Operation, m *usersData) error {
	users, err := o.Client.Users.List(ctx, client.UserFilter{OrgID: m.OrgID.ValueString()})
	m.Users = convertAll(users, userObjectOf)
	if err != nil || len(users) > 0 || !base.Known(m.OrgID) {
		return err
	}
	// An empty list that feeds an exclusive resource would revoke everyone, so it has to be a true one.
	org, err := o.Client.Orgs.Visible(ctx, m.OrgID.ValueString())
	if org == nil && err == nil {
		return access.Problemf("org_id", fmt.Sprintf("Organization %s does not exist, or the caller may not see it", m.OrgID),
			"Check the ID, and give the caller a role there that may read users, such as ORG_OWNER_VIEWER.")
	}
	return err
}
