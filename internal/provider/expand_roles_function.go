package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type expandRolesFunction struct{}

func (expandRolesFunction) Metadata(_ context.Context, _ function.MetadataRequest, resp *function.MetadataResponse) {
	resp.Name = "expand_roles"
}

func (expandRolesFunction) Definition(_ context.Context, _ function.DefinitionRequest, resp *function.DefinitionResponse) {
	resp.Definition = function.Definition{
		Summary: "Adds the roles that other roles imply.",
		MarkdownDescription: "ZITADEL's roles are flat. This closes a set of roles over a hierarchy, so that a grant " +
			"carries `editor` and `viewer` along with `admin`. A cycle anywhere in the hierarchy is an error that names it.",
		Parameters: []function.Parameter{
			function.MapParameter{
				Name: "hierarchy", ElementType: base.TextSetType,
				MarkdownDescription: "For each role, the roles that it implies directly.",
			},
			function.SetParameter{
				Name: "roles", ElementType: types.StringType,
				MarkdownDescription: "The roles to start from. One that the hierarchy does not mention stays as it is.",
			},
		},
		Return: function.SetReturn{ElementType: types.StringType},
	}
}

func (expandRolesFunction) Run(ctx context.Context, req function.RunRequest, resp *function.RunResponse) {
	var hierarchy map[string]types.Set
	var roles types.Set
	if resp.Error = req.Arguments.Get(ctx, &hierarchy, &roles); resp.Error != nil {
		return
	}
	if !base.FullyKnown(roles) {
		resp.Error = function.NewArgumentFuncError(1, "a role is null; remove it")
		return
	}
	implied := make(map[string][]string, len(hierarchy))
	for role, set := range hierarchy {
		implied[role] = base.RolesIn(set)
		if len(implied[role]) < len(set.Elements()) {
			resp.Error = function.NewArgumentFuncError(0, fmt.Sprintf("a role that %q implies is null; remove it", role))
			return
		}
	}
	expanded, err := access.ExpandRoles(implied, base.RolesIn(roles))
	if err != nil {
		resp.Error = function.NewArgumentFuncError(0, err.Error())
		return
	}
	resp.Error = resp.Result.Set(ctx, base.SetOf(expanded))
}
