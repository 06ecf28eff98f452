package provider

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type claimRolesFunction struct{}

func (claimRolesFunction) Metadata(_ context.Context, _ function.MetadataRequest, resp *function.MetadataResponse) {
	resp.Name = "claim_roles"
}

func (claimRolesFunction) Definition(_ context.Context, _ function.DefinitionRequest, resp *function.DefinitionResponse) {
	resp.Definition = function.Definition{
		Summary: "Reads a project's roles from userinfo, introspection or token JSON.",
		MarkdownDescription: "Returns a map from each role key to the IDs of the organizations in which the user holds it. " +
			"It is empty if there is no claim for the project, or if an introspection response says that the token " +
			"is not active. No signature is checked.",
		Parameters: []function.Parameter{
			function.StringParameter{Name: "claims_json", MarkdownDescription: "The claims, as a JSON object."},
			function.StringParameter{
				Name: "project_id", AllowNullValue: true,
				MarkdownDescription: "The project. With `null`, the claim `urn:zitadel:iam:org:project:roles` is " +
					"read, which does not say whose roles it holds.",
			},
		},
		Return: function.MapReturn{ElementType: base.TextSetType},
	}
}

func (claimRolesFunction) Run(ctx context.Context, req function.RunRequest, resp *function.RunResponse) {
	var claims string
	var projectID types.String
	resp.Error = req.Arguments.Get(ctx, &claims, &projectID)
	if resp.Error == nil && base.Known(projectID) {
		resp.Error = checkProjectIDArgument(1, projectID.ValueString())
	}
	if resp.Error != nil {
		return
	}
	roles, err := access.ClaimRoles([]byte(strings.TrimPrefix(claims, "\uFEFF")), projectID.ValueString())
	if err != nil {
		resp.Error = function.NewArgumentFuncError(0, err.Error())
		return
	}
	resp.Error = resp.Result.Set(ctx, roles)
}
