package provider

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type membersData struct {
	Instance     types.Bool     `tfsdk:"instance"`
	OrgID        types.String   `tfsdk:"org_id"`
	ProjectID    types.String   `tfsdk:"project_id"`
	GrantedOrgID types.String   `tfsdk:"granted_org_id"`
	UserID       types.String   `tfsdk:"user_id"`
	Role         types.String   `tfsdk:"role"`
	Members      []memberObject `tfsdk:"members"`
	HiddenCount  types.Int64    `tfsdk:"hidden_count"`
}

type memberObject struct {
	ImportID     string       `tfsdk:"import_id"`
	Scope        string       `tfsdk:"scope"`
	OrgID        types.String `tfsdk:"org_id"`
	ProjectID    types.String `tfsdk:"project_id"`
	GrantedOrgID types.String `tfsdk:"granted_org_id"`
	UserID       string       `tfsdk:"user_id"`
	LoginName    string       `tfsdk:"login_name"`
	Roles        types.Set    `tfsdk:"roles"`

	OrgName        types.String `tfsdk:"org_name"`
	ProjectName    types.String `tfsdk:"project_name"`
	GrantedOrgName types.String `tfsdk:"granted_org_name"`
}

func memberObjects(ctx context.Context, o *base.Operation, members []access.Member) ([]memberObject, error) {
	orgNames, err := o.Client.Orgs.NamesFor(ctx, members)
	return convertAll(members, func(member access.Member) memberObject { return memberObjectOf(member, orgNames) }), err
}

func memberObjectOf(member access.Member, orgNames map[string]string) memberObject {
	object := memberObject{
		ImportID: member.ImportID(), Scope: string(member.Scope.Level), OrgID: nullIfEmpty(member.OwnerOrgID),
		ProjectID: nullIfEmpty(member.Scope.ProjectID),
		UserID:    member.UserID, LoginName: member.LoginName, Roles: base.SetOf(member.Roles),
		OrgName: nullIfEmpty(orgNames[member.OwnerOrgID]), ProjectName: nullIfEmpty(member.ProjectName),
	}
	if member.Scope.Level == access.LevelProjectGrant {
		object.GrantedOrgID, object.GrantedOrgName = types.StringValue(member.Scope.OrgID), nullIfEmpty(
			orgNames[member.Scope.OrgID])
	}
	return object
}

func memberAttributes() dataAttributes {
	return dataAttributes{
		"import_id":        outputText("What imports the member."),
		"scope":            outputText("`instance`, `org`, `project` or `project_grant`."),
		"org_id":           outputText("The organization, or the project's owner; null on the instance."),
		"project_id":       outputText("The project, or null."),
		"granted_org_id":   outputText("The granted organization, or null."),
		"org_name":         outputText("The name of `org_id`; null if the caller cannot tell it."),
		"project_name":     outputText("The project's name, or null."),
		"granted_org_name": outputText("The granted organization's name, or null."),
		"user_id":          outputText("The user."),
		"login_name":       outputText("The user's preferred login name."),
		"roles":            outputSet("The user's administrator roles in that scope."),
	}
}

func membersDataSchema() schema.Schema {
	return schema.Schema{
		MarkdownDescription: "Lists administrators. The scope is `instance = true`, an `org_id`, a `project_id`, or " +
			"a `project_id` with a `granted_org_id`. " +
			"With none of them it lists all scopes.",
		Attributes: dataAttributes{
			"instance": schema.BoolAttribute{Optional: true, MarkdownDescription: "List the members of the instance."},
			"org_id": filterText("List the members of this organization. " +
				"Beside `project_id` it is only checked against the project's owner."),
			"project_id": filterText("List the members of this project."),
			"granted_org_id": filterText("List the members of the project's grant to this organization.",
				stringvalidator.AlsoRequires(path.MatchRoot("project_id"))),
			"user_id":      filterText("Only this user."),
			"role":         filterText("Only members with this role."),
			"hidden_count": hiddenCountAttribute(),
			"members":      outputList("The members, by login name.", memberAttributes()),
		},
	}
}

// scope returns nil for every scope.
func (m *membersData) scope() (*access.Scope, error) {
	const scopes = "Set one of: instance = true, org_id, project_id, or project_id with granted_org_id."
	switch instance := m.Instance.ValueBool(); {
	case instance && (base.Known(m.OrgID) || base.Known(m.ProjectID)):
		return nil, access.Problemf("instance", "More than one scope", scopes)
	case instance:
		return new(access.InstanceScope()), nil
	case base.Known(m.GrantedOrgID):
		return new(access.ProjectGrantScope(m.ProjectID.ValueString(), m.GrantedOrgID.ValueString())), nil
	case base.Known(m.ProjectID):
		return new(access.ProjectScope(m.ProjectID.ValueString())), nil
	case base.Known(m.OrgID):
		return new(access.OrgScope(m.OrgID.ValueString())), nil
	}
	return nil, nil
}

func readMembersData(ctx context.Context, o *base.Operation, m *membersData) error {
	scope, err := m.scope()
	if err != nil || (base.Known(m.ProjectID, m.OrgID) && !settleOwner(ctx, o, m.ProjectID, &m.OrgID)) {
		return err
	}
	if role := m.Role.ValueString(); role != "" && scope != nil {
		if problem, _ := access.CheckAdminRole(scope.Level, role); problem != nil {
			problem.Argument = "role"
			o.Warn(problem)
		}
	}
	members, hidden, err := o.Client.Members.List(ctx, scope, m.UserID.ValueString())
	err = listFilters{projectID: m.ProjectID, orgID: m.OrgID}.check(ctx, o, len(members)+hidden, err)
	members = slices.DeleteFunc(members, func(member access.Member) bool {
		return base.Known(m.Role) && !member.Roles.Has(m.Role.ValueString())
	})
	if err != nil {
		return err
	}
	m.HiddenCount = noteHidden(o, hidden, "member")
	m.Members, err = memberObjects(ctx, o, members)
	return err
}
