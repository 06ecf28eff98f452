package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/provider/base"
)

type callerData struct {
	ID          types.String   `tfsdk:"id"`
	UserID      types.String   `tfsdk:"user_id"`
	OrgID       types.String   `tfsdk:"org_id"`
	LoginName   types.String   `tfsdk:"login_name"`
	SystemUser  types.Bool     `tfsdk:"system_user"`
	Memberships []memberObject `tfsdk:"memberships"`
}

func callerDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Says whom the provider's credentials belong to.",
		Attributes: dataAttributes{
			"id":          outputText("The caller's user ID; null for a system user."),
			"user_id":     outputText("The same as `id`."),
			"org_id":      outputText("The organization that the caller belongs to; null for a system user."),
			"login_name":  outputText("The caller's preferred login name, or the system user's name."),
			"system_user": outputFlag("Whether the credentials are `system_api`."),
			"memberships": outputList("The caller's administrator roles. A system user's are in the server's "+
				"configuration and not listed.", memberAttributes()),
		},
	}
}

func readCallerData(ctx context.Context, o *base.Operation, m *callerData) error {
	caller, err := o.Client.Caller(ctx)
	*m = callerData{
		ID: nullIfEmpty(caller.User.ID), UserID: nullIfEmpty(caller.User.ID), OrgID: nullIfEmpty(caller.User.OrgID),
		LoginName: types.StringValue(caller.User.LoginName), SystemUser: types.BoolValue(caller.System),
	}
	if err == nil {
		m.Memberships, err = memberObjects(ctx, o, caller.Memberships)
	}
	return err
}
