package base

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-zitadelrbac/internal/access"
)

// OfficialState is the attributes of a resource of the provider zitadel/zitadel.
type OfficialState map[string]any

// Text returns "" for an attribute that is absent.
func (s OfficialState) Text(name string) string {
	text, _ := s[name].(string)
	return text
}

// Roles returns a set of strings.
func (s OfficialState) Roles(name string) access.RoleSet {
	elements, _ := s[name].([]any)
	keys := make([]string, len(elements))
	for i, element := range elements {
		keys[i], _ = element.(string)
	}
	return access.Roles(keys...)
}

// movable is a kind with a counterpart in the official provider.
type movable[Model any] interface {
	// FromOfficial cannot ask ZITADEL, since Terraform moves state before it configures providers.
	FromOfficial(state OfficialState) *Model
}

func (r *managed[Model]) MoveState(context.Context) []resource.StateMover {
	target, ok := r.kind.(movable[Model])
	if !ok {
		return nil
	}
	sources := append([]string{"zitadel_" + r.Name}, r.OfficialAliases...)
	return []resource.StateMover{{StateMover: func(ctx context.Context, req resource.MoveStateRequest,
		resp *resource.MoveStateResponse) {
		o := r.begin(&resp.Diagnostics, resp.TargetPrivate)
		defer o.End(ctx)
		if !officialAddress.MatchString(req.SourceProviderAddress) || !slices.Contains(sources, req.SourceTypeName) {
			o.diags.AddError(fmt.Sprintf("Cannot move %s to %s", req.SourceTypeName, o.typeName),
				fmt.Sprintf("%s takes over only %s of the provider zitadel/zitadel. "+
					"For anything else use a removed block and an import block.", o.typeName, strings.Join(sources, " and ")))
			return
		}
		var state OfficialState
		if o.OK("Cannot read the state of "+req.SourceTypeName, json.Unmarshal(req.SourceRawState.JSON, &state)) {
			r.save(ctx, o, target.FromOfficial(state), &resp.TargetState, resp.TargetIdentity)
		}
	}}}
}

// officialAddress leaves the host open: Terraform's registry, OpenTofu's, or a mirror. OpenTofu 1.11 sends only the name.
//
// This provider's own address counts too. OpenTofu records one provider for all instances of a count or for_each,
// so once the first has moved, it names this provider as the source of the rest.
var officialAddress = regexp.MustCompile(`^(.*/zitadel/)?zitadel$|^(.*/zitadelrbac/)?zitadelrbac$`)
