package provider

import (
	"context"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

var (
	idValidators           = []validator.String{textRule{isID: true}}
	nameValidators         = []validator.String{textRule{}}
	optionalTextValidators = []validator.String{textRule{mayBeEmpty: true}}

	roleKeysRule = rolesRule{mayBeEmpty: true, check: func(key string) (*access.Problem, bool) {
		return access.CheckRoleKey(key), true
	}}
)

// textRule holds a string to what ZITADEL can store.
type textRule struct{ isID, mayBeEmpty bool }

func (textRule) Description(context.Context) string {
	return fmt.Sprintf("at most %d characters", access.MaxTextLength)
}

func (r textRule) MarkdownDescription(ctx context.Context) string { return r.Description(ctx) }

func (r textRule) ValidateString(_ context.Context, req validator.StringRequest, resp *validator.StringResponse) {
	if !base.Known(req.ConfigValue) {
		return
	}
	name, _ := req.Path.Steps().LastStep()
	fail := func(summary, detail string) {
		resp.Diagnostics.AddAttributeError(req.Path, name.String()+" "+summary, detail)
	}
	switch text := req.ConfigValue.ValueString(); {
	case text == "" && !r.mayBeEmpty:
		// An empty ID is often a failed look-up, so it must not quietly mean the default.
		fail("is empty", "Give a value. To get an optional argument's default, leave it out or set it to null.")
	case utf8.RuneCountInString(text) > access.MaxTextLength:
		fail("is too long", fmt.Sprintf("It has %d characters, and ZITADEL takes at most %d. Shorten it.",
			utf8.RuneCountInString(text), access.MaxTextLength))
	case strings.Contains(text, "\x00"):
		fail("holds a NUL character", "ZITADEL cannot store it. Remove it.")
	case r.isID && strings.TrimSpace(text) != text:
		fail("has white space around it", fmt.Sprintf("%q is no ID. If it comes from a file, use trimspace().", text))
	}
}

// rolesRule checks a set of roles, or every set in a map from users to roles.
type rolesRule struct {
	mayBeEmpty bool
	// check returns a role's problem, and whether it is certain enough to be an error.
	check func(role string) (*access.Problem, bool)
}

func adminRolesRule(level access.Level) rolesRule {
	return rolesRule{check: func(role string) (*access.Problem, bool) { return access.CheckAdminRole(level, role) }}
}

func (rolesRule) Description(context.Context) string { return "roles that ZITADEL can assign" }

func (r rolesRule) MarkdownDescription(ctx context.Context) string { return r.Description(ctx) }

func (r rolesRule) ValidateSet(_ context.Context, req validator.SetRequest, resp *validator.SetResponse) {
	if base.Known(req.ConfigValue) {
		r.validate(req.Path, req.ConfigValue, map[string]bool{}, &resp.Diagnostics)
	}
}

func (r rolesRule) ValidateMap(_ context.Context, req validator.MapRequest, resp *validator.MapResponse) {
	seen := map[string]bool{}
	for user, roles := range req.ConfigValue.Elements() {
		if at := req.Path.AtMapKey(user); roles.IsNull() {
			resp.Diagnostics.AddAttributeError(at, fmt.Sprintf("The roles of %q are null", user),
				"Give a list of roles, or leave the key out.")
		} else if !roles.IsUnknown() {
			r.validate(at, roles.(types.Set), seen, &resp.Diagnostics)
		}
	}
}

// validate skips roles in seen, so that a typo shared by a thousand users is reported once.
func (r rolesRule) validate(at path.Path, roles types.Set, seen map[string]bool, diags *diag.Diagnostics) {
	elements := roles.Elements()
	if len(elements) == 0 && !r.mayBeEmpty {
		diags.AddAttributeError(at, "A member needs at least one role", "Name a role, or remove the member.")
	}
	for _, element := range elements {
		if element.IsNull() {
			diags.AddAttributeError(at, "A role is null", "Remove it from the list; compact() does that.")
		}
	}
	for _, role := range base.RolesIn(roles) {
		if seen[role] {
			continue
		}
		seen[role] = true
		if problem, certain := r.check(role); problem != nil && certain {
			diags.AddAttributeError(at, problem.Summary, problem.Detail)
		} else if problem != nil {
			diags.AddAttributeWarning(at, problem.Summary, problem.Detail)
		}
	}
}
