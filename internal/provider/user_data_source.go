package provider

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type userObject struct {
	ID          types.String `tfsdk:"id"`
	OrgID       types.String `tfsdk:"org_id"`
	Username    types.String `tfsdk:"username"`
	LoginName   types.String `tfsdk:"login_name"`
	LoginNames  types.Set    `tfsdk:"login_names"`
	DisplayName types.String `tfsdk:"display_name"`
	Email       types.String `tfsdk:"email"`
	Type        types.String `tfsdk:"type"`
	State       types.String `tfsdk:"state"`
	Active      types.Bool   `tfsdk:"active"`
}

func userObjectOf(user access.User) userObject {
	text, userType := types.StringValue, "human"
	if user.Machine {
		userType = "machine"
	}
	return userObject{
		ID: text(user.ID), OrgID: text(user.OrgID), Username: text(user.Username),
		LoginName: text(user.LoginName), LoginNames: base.SetOf(access.Roles(user.LoginNames...)),
		DisplayName: text(user.DisplayName), Email: nullIfEmpty(user.Email),
		Type: text(userType), State: text(user.State), Active: types.BoolValue(user.Enabled()),
	}
}

func userAttributes() dataAttributes {
	return dataAttributes{
		"id":           outputText("The user's ID."),
		"org_id":       outputText("The organization that the user belongs to."),
		"username":     outputText("The username."),
		"login_name":   outputText("The preferred login name."),
		"login_names":  outputSet("All login names."),
		"display_name": outputText("A person's display name, or a service account's name."),
		"email":        outputText("The email address; null for a service account."),
		"type":         outputText("`human` or `machine`."),
		"state":        outputText("`active`, `initial`, `inactive` or `locked`."),
		"active":       outputFlag("Whether `state` is `active` or `initial`."),
	}
}

func userDataSchema() schema.Schema {
	attributes := userAttributes()
	attributes["id"] = keyText("The user's ID. Give one of `id`, `login_name` and `email`.",
		exactlyOneWith("login_name", "email"))
	attributes["login_name"] = keyText("Any of the user's login names, in any letter case. " +
		"Unless it is given, the preferred one.")
	attributes["email"] = keyText("The email address, in any letter case. Addresses are not unique and users can " +
		"often change their own, so prefer `login_name` for granting access.")
	attributes["org_id"] = keyText("The organization that the user belongs to.")
	return schema.Schema{MarkdownDescription: "Finds one user.", Attributes: attributes}
}

func readUserData(ctx context.Context, o *base.Operation, m *userObject) error {
	var matches []access.User
	var err error
	if orgID := m.OrgID.ValueString(); base.Known(m.ID) {
		var user *access.User
		user, err = o.Client.Users.Get(ctx, m.ID.ValueString(), orgID)
		matches = slices.DeleteFunc(sliceOf(user), func(user access.User) bool { return orgID != "" && user.OrgID != orgID })
	} else {
		matches, err = o.Client.Users.Named(ctx, client.UserFilter{
			OrgID: orgID, LoginName: m.LoginName.ValueString(), Email: m.Email.ValueString(),
		})
	}
	if err != nil {
		return err
	}
	user, err := only("user", matches, func(user access.User) string { return fmt.Sprintf("%s (%s)", user.LoginName, user.ID) },
		"id", m.ID, "login_name", m.LoginName, "email", m.Email, "org_id", m.OrgID)
	found := userObjectOf(user)
	found.LoginName = asWritten(m.LoginName, user.LoginName)
	if base.Known(m.Email) {
		found.Email = m.Email
	}
	*m = found
	return err
}
