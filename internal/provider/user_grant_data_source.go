package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type userGrantObject struct {
	ID          types.String `tfsdk:"id"`
	ImportID    types.String `tfsdk:"import_id"`
	UserID      types.String `tfsdk:"user_id"`
	LoginName   types.String `tfsdk:"login_name"`
	ProjectID   types.String `tfsdk:"project_id"`
	ProjectName types.String `tfsdk:"project_name"`
	OrgID       types.String `tfsdk:"org_id"`
	OrgName     types.String `tfsdk:"org_name"`
	RoleKeys    types.Set    `tfsdk:"role_keys"`
	Active      types.Bool   `tfsdk:"active"`
	CreatedAt   types.String `tfsdk:"created_at"`
	ChangedAt   types.String `tfsdk:"changed_at"`
}

func userGrantObjectOf(grant access.UserGrant) userGrantObject {
	text := types.StringValue
	return userGrantObject{
		ID: text(grant.ID), ImportID: text(grant.ImportID()),
		UserID: text(grant.UserID), LoginName: text(grant.LoginName),
		ProjectID: text(grant.ProjectID), ProjectName: text(grant.ProjectName),
		OrgID: text(grant.OrgID), OrgName: text(grant.OrgName),
		RoleKeys: base.SetOf(grant.RoleKeys), Active: types.BoolValue(grant.Active),
		CreatedAt: text(grant.CreatedAt.UTC().Format(time.RFC3339)),
		ChangedAt: text(grant.ChangedAt.UTC().Format(time.RFC3339)),
	}
}

func userGrantAttributes() dataAttributes {
	return dataAttributes{
		"id":           outputText("The grant's ID."),
		"import_id":    outputText("What imports the grant."),
		"user_id":      outputText("The user."),
		"login_name":   outputText("The user's preferred login name."),
		"project_id":   outputText("The project."),
		"project_name": outputText("The project's name."),
		"org_id":       outputText("The organization in which the roles are held."),
		"org_name":     outputText("That organization's name."),
		"role_keys":    outputSet("The roles as tokens get them, which can include deleted ones."),
		"active":       outputFlag("Whether the roles go into tokens."),
		"created_at":   outputText("When the grant was made, in RFC 3339 form."),
		"changed_at":   outputText("When it last changed."),
	}
}

func userGrantDataSchema() schema.Schema {
	attributes, byID := userGrantAttributes(), stringvalidator.ConflictsWith(path.MatchRoot("id"))
	attributes["id"] = keyText("The grant's ID. Give this, or `user_id` and `project_id`.", exactlyOneWith("user_id"))
	attributes["user_id"] = keyText("The user.", stringvalidator.AlsoRequires(path.MatchRoot("project_id")))
	attributes["project_id"] = keyText("The project.", byID)
	attributes["org_id"] = keyText("The organization in which the roles are held. Default: the project's owner.", byID)
	return schema.Schema{MarkdownDescription: "Finds one user grant.", Attributes: attributes}
}

func readUserGrantData(ctx context.Context, o *base.Operation, m *userGrantObject) error {
	filter := client.UserGrantFilter{
		ID: m.ID.ValueString(), UserID: m.UserID.ValueString(), ProjectID: m.ProjectID.ValueString(),
		OrgID: m.OrgID.ValueString(),
	}
	list, err := o.Client.UserGrants.List(ctx, filter)
	if err != nil {
		return err
	}
	matches := slices.DeleteFunc(slices.Clone(list.Grants), func(grant access.UserGrant) bool {
		return filter.ID == "" && filter.OrgID == "" && grant.OrgID != grant.ProjectOrgID
	})
	grant, err := only("user grant", matches, func(grant access.UserGrant) string { return grant.ID },
		"id", m.ID, "user_id", m.UserID, "project_id", m.ProjectID, "org_id", m.OrgID)
	if problem, failed := errors.AsType[*access.Problem](err); failed && len(matches) == 0 {
		elsewhere := convertAll(list.Grants, func(g access.UserGrant) string {
			return fmt.Sprintf("%s (%s)", g.OrgID, g.OrgName)
		})
		if len(elsewhere) > 0 {
			problem.Detail = "Without org_id, the project's owner is meant. Set org_id to where the user has a grant: " +
				access.Abridge(elsewhere, mostNamesListed) + "."
		} else if list.Hidden > 0 {
			problem.Detail = "There is one, but the caller lacks the permission to see it."
		}
	}
	*m = userGrantObjectOf(grant)
	return err
}
