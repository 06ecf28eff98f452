package provider

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
	"terraform-provider-zitadelrbac/internal/roster"
)

type rosterData struct {
	Path          types.String `tfsdk:"path"`
	Content       types.String `tfsdk:"content"`
	Format        types.String `tfsdk:"format"`
	ExternalTeams types.Map    `tfsdk:"external_teams"`
	ProjectLabels types.Set    `tfsdk:"project_labels"`
	UserColumn    types.String `tfsdk:"user_column"`
	RoleColumn    types.String `tfsdk:"role_column"`
	ProjectColumn types.String `tfsdk:"project_column"`
	UntilColumn   types.String `tfsdk:"until_column"`

	Users      types.Map       `tfsdk:"users"`
	Projects   types.Map       `tfsdk:"projects"`
	Teams      types.Map       `tfsdk:"teams"`
	NextExpiry types.String    `tfsdk:"next_expiry"`
	Expired    []expiredObject `tfsdk:"expired"`
}

type expiredObject struct {
	User     string       `tfsdk:"user"`
	MemberOf types.String `tfsdk:"member_of"`
	Project  types.String `tfsdk:"project"`
	Roles    types.Set    `tfsdk:"roles"`
	Until    string       `tfsdk:"until"`
	Line     int64        `tfsdk:"line"`
}

var usersType = types.MapType{ElemType: base.TextSetType}

func rosterDataSchema() schema.Schema {
	output := func(elements attr.Type, description string) schema.Attribute {
		return schema.MapAttribute{Computed: true, ElementType: elements, MarkdownDescription: description}
	}
	column := func(holds, fallback string) schema.Attribute {
		return filterText("The header of the CSV column with " + holds + ", in any letter case. " + fallback)
	}
	return schema.Schema{
		MarkdownDescription: "Reads who holds which roles from [YAML or CSV](../guides/teams.md), in the form that " +
			"the exclusive resources take. Lines whose deadline has passed are left out. It needs no server.",
		Attributes: dataAttributes{
			"path": schema.StringAttribute{
				Optional: true, Validators: []validator.String{exactlyOneWith("content")},
				MarkdownDescription: "The file, up to 32 MiB. Give either this or `content`.",
			},
			"content": schema.StringAttribute{
				Optional: true, MarkdownDescription: "The roster's text, as from a template or another data source.",
			},
			"format": filterText("`yaml`, which includes JSON, or `csv`. By default the file's extension decides, and "+
				"else the text.", stringvalidator.OneOf(roster.YAML, roster.CSV)),
			"external_teams": schema.MapAttribute{
				Optional: true, ElementType: base.TextSetType,
				MarkdownDescription: "The users of teams that are kept elsewhere, such as an identity provider's groups. " +
					"The roster uses one as `team:NAME`, and must not define it too.",
			},
			"project_labels": schema.SetAttribute{
				Optional: true, ElementType: types.StringType,
				MarkdownDescription: "The labels that the roster may use; any other is an error. Each is a key of " +
					"`projects`, even without lines. Default: any label.",
			},
			"user_column":    column("the user", "Default: `user`."),
			"role_column":    column("the roles", "Default: `role` or `roles`."),
			"project_column": column("the project's label", "Default: `project`, if there is one."),
			"until_column":   column("the deadline", "An empty cell means no end. Without this argument, no row ends."),

			"users": output(base.TextSetType, "Each user's roles. Empty if the roster has projects."),
			"projects": output(usersType, "For each project's label, each user's roles. Empty if the roster has none. "+
				"A project whose entries have all ended stays, with no users."),
			"teams": output(base.TextSetType, "Each team's users, those of its teams included. External teams are here too."),
			"next_expiry": outputText("When the next line ends, in RFC 3339 and UTC, or null if none will. " +
				"A date ends at the midnight after it."),
			"expired": outputList("The lines that have ended, in the order of the roster.", dataAttributes{
				"user":      outputText("The user, or a team as `team:NAME`."),
				"member_of": outputText("The team, if the line is a team's member. Otherwise null."),
				"project":   outputText("The label, if the line is a project's entry. Otherwise null."),
				"roles":     outputSet("The roles on the line. Empty for a team's member."),
				"until":     outputText("When the line ended, in the form of `next_expiry`."),
				"line":      schema.Int64Attribute{Computed: true, MarkdownDescription: "The line's number."},
			}),
		},
	}
}

func readRosterData(_ context.Context, o *base.Operation, m *rosterData) error {
	options, err := m.options()
	if err != nil {
		return err
	}
	argument, source, read := "path", m.Path, roster.Read
	if m.Path.IsNull() {
		argument, source, read = "content", m.Content, roster.Parse
	}
	r, err := read(source.ValueString(), options)
	if err != nil {
		return rosterProblem(argument, err)
	}
	for _, warning := range r.Warnings {
		o.Warn(access.Problemf(argument, "The roster is ambiguous", "%s", warning))
	}
	m.fill(r)
	return nil
}

// options refuses nulls: one is often a failed look-up, and taking it for nothing would revoke access.
func (m *rosterData) options() (roster.Options, error) {
	options := roster.Options{
		Now: time.Now(), Format: m.Format.ValueString(), ExternalTeams: map[string][]string{},
		Columns: roster.Columns{
			User: m.UserColumn.ValueString(), Role: m.RoleColumn.ValueString(),
			Project: m.ProjectColumn.ValueString(), Until: m.UntilColumn.ValueString(),
		},
	}
	for name, element := range m.ExternalTeams.Elements() {
		users := element.(types.Set)
		if !base.FullyKnown(users) {
			return options, access.Problemf("external_teams", "An external team is null, or holds a null",
				"Give team %q a list of users, or [] if it has none. compact() removes the nulls from a list.", name)
		}
		options.ExternalTeams[name] = base.RolesIn(users)
	}
	if m.ProjectLabels.IsNull() {
		return options, nil
	}
	if !base.FullyKnown(m.ProjectLabels) {
		return options, access.Problemf("project_labels", "A label is null", "Remove it from the list; compact() does that.")
	}
	options.ProjectLabels = base.RolesIn(m.ProjectLabels)
	return options, nil
}

func rosterProblem(argument string, err error) error {
	if mistakes, inFile := errors.AsType[roster.Mistakes](err); inFile {
		// Terraform does not wrap lines that are indented.
		return access.Problemf(argument, "The roster cannot be used", "  %s", strings.Join(mistakes, "\n  "))
	}
	if problem, inArguments := errors.AsType[*access.Problem](err); inArguments {
		return problem
	}
	return access.Problemf(argument, "Cannot read the roster",
		"%v. A relative path begins at the working directory; use ${path.module} for the module's.", err)
}

func (m *rosterData) fill(r *roster.Roster) {
	projects := make(map[string]attr.Value, len(r.Projects))
	for label, users := range r.Projects {
		projects[label] = setsByKey(users)
	}
	m.Users, m.Projects, m.Teams = setsByKey(r.Users), types.MapValueMust(usersType, projects), setsByKey(r.Teams)
	m.NextExpiry = types.StringNull()
	if !r.NextExpiry.IsZero() {
		m.NextExpiry = types.StringValue(r.NextExpiry.Format(time.RFC3339Nano))
	}
	m.Expired = convertAll(r.Expired, func(e roster.Expired) expiredObject {
		return expiredObject{
			User: e.User, MemberOf: nullIfEmpty(e.MemberOf), Project: nullIfEmpty(e.Project),
			Roles: base.SetOf(e.Roles), Until: e.Until.Format(time.RFC3339Nano), Line: int64(e.Line),
		}
	})
}

func setsByKey[Texts ~[]string](sets map[string]Texts) types.Map {
	elements := make(map[string]attr.Value, len(sets))
	for key, texts := range sets {
		elements[key] = base.SetOf(texts)
	}
	return types.MapValueMust(base.TextSetType, elements)
}
