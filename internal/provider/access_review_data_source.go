package provider

import (
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/survey"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type accessReviewData struct {
	OrgID          types.String    `tfsdk:"org_id"`
	ProjectID      types.String    `tfsdk:"project_id"`
	MaxOrgOwners   types.Int64     `tfsdk:"max_org_owners"`
	StaleAfterDays types.Int64     `tfsdk:"stale_after_days"`
	Findings       []findingObject `tfsdk:"findings"`
}

type findingObject struct {
	Kind      string       `tfsdk:"kind"`
	Severity  string       `tfsdk:"severity"`
	Message   string       `tfsdk:"message"`
	OrgID     types.String `tfsdk:"org_id"`
	ProjectID types.String `tfsdk:"project_id"`
	UserID    types.String `tfsdk:"user_id"`
	GrantID   types.String `tfsdk:"grant_id"`
	RoleKey   types.String `tfsdk:"role_key"`
}

func accessReviewDataSchema() schema.Schema {
	threshold := func(description string, fallback int) schema.Attribute {
		const largest = 1_000_000
		return schema.Int64Attribute{
			Optional: true, Computed: true, Validators: []validator.Int64{int64validator.Between(0, largest)},
			MarkdownDescription: fmt.Sprintf("%s Default: `%d`.", description, fallback),
		}
	}
	return schema.Schema{
		MarkdownDescription: "Audits access, for `check` blocks and periodic reviews. " +
			"Without `org_id` and `project_id` it reviews the whole instance.",
		Attributes: dataAttributes{
			"org_id": filterText("Review this organization: its members, its projects with all their " +
				"grants, and its user grants on projects of others."),
			"project_id": filterText("Review this project, and the owners of its organization. " +
				"With `org_id`, only the user grants made there."),
			"max_org_owners": threshold("The most `ORG_OWNER`s that an organization should have.",
				access.DefaultPolicy.MaxOrgOwners),
			"stale_after_days": threshold("How long an active user grant may go unchanged.",
				access.DefaultPolicy.StaleAfterDays),
			"findings": outputList("The findings, gravest first. IDs that do not apply are null.", dataAttributes{
				"kind": outputText("High: `deleted_role_in_token`, `undelegated_role`, `role_at_wrong_level`. " +
					"Medium: `authorization_not_required`, `inactive_user`, `inactive_administrator`, `too_many_org_owners`, " +
					"`impersonator`, `person_as_login_client`, `incomplete_visibility`, " +
					"`deleted_roles_unchecked` (the v1 search is unavailable). " +
					"Low: `grant_without_roles`, `inactive_grant_keeps_roles`, `login_client`, `stale_grant`, `unused_role`."),
				"severity":   outputText("`high`, `medium` or `low`."),
				"message":    outputText("The finding in a sentence, with names."),
				"org_id":     outputText("The organization concerned."),
				"project_id": outputText("The project concerned."),
				"user_id":    outputText("The user concerned."),
				"grant_id":   outputText("The user grant concerned."),
				"role_key":   outputText("The role concerned."),
			}),
		},
	}
}

func readAccessReviewData(ctx context.Context, o *base.Operation, m *accessReviewData) error {
	if m.MaxOrgOwners.IsNull() {
		m.MaxOrgOwners = types.Int64Value(int64(access.DefaultPolicy.MaxOrgOwners))
	}
	if m.StaleAfterDays.IsNull() {
		m.StaleAfterDays = types.Int64Value(int64(access.DefaultPolicy.StaleAfterDays))
	}
	survey, err := survey.Take(ctx, o.Client, survey.Scope{OrgID: m.OrgID.ValueString(), ProjectID: m.ProjectID.ValueString()})
	policy := access.Policy{MaxOrgOwners: int(m.MaxOrgOwners.ValueInt64()), StaleAfterDays: int(m.StaleAfterDays.ValueInt64())}
	m.Findings = convertAll(survey.Findings(policy, time.Now()), func(f access.Finding) findingObject {
		return findingObject{
			f.Kind, f.Severity, f.Message, nullIfEmpty(f.OrgID), nullIfEmpty(f.ProjectID), nullIfEmpty(f.UserID),
			nullIfEmpty(f.GrantID), nullIfEmpty(f.RoleKey),
		}
	})
	return err
}
