package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/survey"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type effectiveAccessData struct {
	UserID    types.String   `tfsdk:"user_id"`
	ProjectID types.String   `tfsdk:"project_id"`
	RoleKey   types.String   `tfsdk:"role_key"`
	RoleKeys  types.Set      `tfsdk:"role_keys"`
	ClaimName types.String   `tfsdk:"claim_name"`
	Claim     access.Claim   `tfsdk:"claim"`
	CanLogIn  types.Bool     `tfsdk:"can_log_in"`
	Reasons   []reasonObject `tfsdk:"reasons"`
}

type reasonObject struct {
	Kind    string `tfsdk:"kind"`
	Message string `tfsdk:"message"`
	Remedy  string `tfsdk:"remedy"`
}

func effectiveAccessDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Answers \"why does this user not have the role, or not get in?\" for one user and one project.",
		Attributes: dataAttributes{
			"user_id":    requiredID("The user."),
			"project_id": requiredID("The project."),
			"role_key":   filterText("A role that the user should have. If it is missing, `reasons` says why."),
			"role_keys":  outputSet("The roles in the user's tokens, from all organizations."),
			"claim_name": outputText("The name of the claim that carries them."),
			"claim": schema.MapAttribute{
				Computed: true, ElementType: types.MapType{ElemType: types.StringType},
				MarkdownDescription: "The claim: role key, then organization ID, then that organization's primary " +
					"domain. Where this is empty, ZITADEL sends no claim.",
			},
			"can_log_in": outputFlag("Whether the user passes the checks of the project and its organizations, in " +
				"both Login V1 and V2; `reasons` says if only one refuses. Service accounts always do. " +
				"Log-in policies, actions and the application's own state are not considered."),
			"reasons": outputList("What keeps roles from the user or the user out. Empty if all is well.", dataAttributes{
				"kind": outputText("`no_grant`, `grant_inactive`, `grant_without_roles`, `role_not_assigned`, " +
					"`user_inactive`, `project_inactive`, " +
					"`org_inactive`, `org_not_granted`, `role_assertion_off`, `deleted_role_in_token`, or " +
					"`incomplete` if the caller " +
					"could not see everything."),
				"message": outputText("What is the matter."),
				"remedy":  outputText("What to do about it."),
			}),
		},
	}
}

func readEffectiveAccessData(ctx context.Context, o *base.Operation, m *effectiveAccessData) error {
	facts, err := survey.UserAccess(ctx, o.Client, m.UserID.ValueString(), m.ProjectID.ValueString())
	if err != nil {
		return err
	}
	noteHidden(o, facts.HiddenGrants, "user grant")
	effective := facts.Effective(m.RoleKey.ValueString())
	m.RoleKeys, m.Claim, m.CanLogIn = base.SetOf(effective.RoleKeys), effective.Claim, types.BoolValue(effective.CanLogIn)
	m.ClaimName = types.StringValue(access.ClaimName(facts.Project.ID))
	m.Reasons = convertAll(effective.Reasons, func(reason access.Reason) reasonObject { return reasonObject(reason) })
	return nil
}
