package provider

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/function"

	"terraform-provider-zitadelrbac/internal/access"
)

type rolesClaimNameFunction struct{}

func (rolesClaimNameFunction) Metadata(_ context.Context, _ function.MetadataRequest, resp *function.MetadataResponse) {
	resp.Name = "roles_claim_name"
}

func (rolesClaimNameFunction) Definition(_ context.Context, _ function.DefinitionRequest, resp *function.DefinitionResponse) {
	resp.Definition = function.Definition{
		Summary: "Gives the name of a project's roles claim.",
		MarkdownDescription: "Returns `" + access.ClaimName("<project_id>") +
			"`, the claim in which applications find a project's roles.",
		Parameters: []function.Parameter{function.StringParameter{
			Name: "project_id", MarkdownDescription: "The project.",
		}},
		Return: function.StringReturn{},
	}
}

func (rolesClaimNameFunction) Run(ctx context.Context, req function.RunRequest, resp *function.RunResponse) {
	var projectID string
	if resp.Error = req.Arguments.Get(ctx, &projectID); resp.Error != nil {
		return
	}
	resp.Error = checkProjectIDArgument(0, projectID)
	if resp.Error == nil {
		resp.Error = resp.Result.Set(ctx, access.ClaimName(projectID))
	}
}

func checkProjectIDArgument(position int64, projectID string) *function.FuncError {
	if projectID == "" || strings.TrimSpace(projectID) != projectID {
		return function.NewArgumentFuncError(position,
			"the project ID is empty or has white space around it; give a project's id")
	}
	return nil
}
