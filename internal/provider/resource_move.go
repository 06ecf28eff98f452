package provider

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource"
)

// officialState holds the attributes of every resource of zitadel/zitadel that can be moved here.
type officialState struct {
	ID                   string   `json:"id"`
	OrgID                string   `json:"org_id"`
	ProjectID            string   `json:"project_id"`
	Name                 string   `json:"name"`
	State                string   `json:"state"`
	ProjectRoleAssertion bool     `json:"project_role_assertion"`
	ProjectRoleCheck     bool     `json:"project_role_check"`
	HasProjectCheck      bool     `json:"has_project_check"`
	PrivateLabeling      string   `json:"private_labeling_setting"`
	RoleKey              string   `json:"role_key"`
	DisplayName          string   `json:"display_name"`
	Group                string   `json:"group"`
	GrantedOrgID         string   `json:"granted_org_id"`
	GrantID              string   `json:"grant_id"`
	UserID               string   `json:"user_id"`
	RoleKeys             []string `json:"role_keys"`
	Roles                []string `json:"roles"`
}

// movable is a kind with a counterpart in the official provider.
type movable[Model any] interface {
	// FromOfficial cannot ask ZITADEL, since Terraform moves state before it configures providers.
	FromOfficial(state officialState) *Model
}

func (r *managed[Model]) MoveState(context.Context) []resource.StateMover {
	target, ok := r.kind.(movable[Model])
	if !ok {
		return nil
	}
	sources := []string{"zitadel_" + r.name}
	if r.name == "project" {
		sources = append(sources, "zitadel_project_v2")
	}
	return []resource.StateMover{{StateMover: func(ctx context.Context, req resource.MoveStateRequest, resp *resource.MoveStateResponse) {
		o := r.begin(&resp.Diagnostics, resp.TargetPrivate)
		// The host is left open: Terraform's registry, OpenTofu's, or a mirror.
		if !strings.HasSuffix(req.SourceProviderAddress, "/zitadel/zitadel") || !slices.Contains(sources, req.SourceTypeName) {
			o.diags.AddError(fmt.Sprintf("Cannot move %s to %s", req.SourceTypeName, o.typeName),
				fmt.Sprintf("%s takes over only %s of the provider zitadel/zitadel. For anything else use a removed block and an import block.", o.typeName, strings.Join(sources, " and ")))
			return
		}
		var state officialState
		if o.ok("Cannot read the state of "+req.SourceTypeName, json.Unmarshal(req.SourceRawState.JSON, &state)) {
			r.save(ctx, o, target.FromOfficial(state), &resp.TargetState, resp.TargetIdentity)
		}
	}}}
}
