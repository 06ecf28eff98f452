package provider

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/list"
	listschema "github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// listFilter has the filters of all list resources, which are those of the matching data sources.
type listFilter struct {
	OrgID        types.String `tfsdk:"org_id"`
	ProjectID    types.String `tfsdk:"project_id"`
	GrantedOrgID types.String `tfsdk:"granted_org_id"`
	UserID       types.String `tfsdk:"user_id"`
	Group        types.String `tfsdk:"group"`
	Role         types.String `tfsdk:"role"`
	RoleKey      types.String `tfsdk:"role_key"`
	Active       types.Bool   `tfsdk:"active"`
}

type listAttributes = map[string]listschema.Attribute

func listBy(description string) listschema.Attribute {
	return listschema.StringAttribute{Optional: true, Validators: nameValidators, MarkdownDescription: description}
}

func (p *rbacProvider) ListResources(context.Context) []func() list.ListResource {
	userGrantFilters := listAttributes{
		"user_id":    listBy("Only the grants of this user."),
		"project_id": listBy("Only the grants on this project."),
		"org_id":     listBy("Only the grants made in this organization."),
		"role_key":   listBy("Only the grants that hold this role."),
		"active":     listschema.BoolAttribute{Optional: true, MarkdownDescription: "Only active, or only inactive grants."},
	}
	lists := []func() list.ListResource{
		base.NewList(&p.shared, projectResource{}, "Finds projects.",
			listAttributes{"org_id": listBy("Only the projects that this organization owns.")}, listProjects),
		base.NewList(&p.shared, projectRoleResource{}, "Finds the roles of a project.", listAttributes{
			"project_id": listschema.StringAttribute{
				Required: true, Validators: idValidators, MarkdownDescription: "The project.",
			},
			"group": listschema.StringAttribute{
				Optional: true, MarkdownDescription: "Only the roles of this group; `\"\"` for those without one.",
			},
		}, listRoles),
		base.NewList(&p.shared, projectGrantResource{}, "Finds project grants.", listAttributes{
			"project_id":     listBy("Only the grants of this project."),
			"granted_org_id": listBy("Only the grants to this organization."),
		}, listProjectGrants),
		base.NewList(&p.shared, userGrantResource{}, "Finds user grants.", userGrantFilters, listUserGrants),
		base.NewList(&p.shared, userRoleResource{}, "Finds each role of user grants.", userGrantFilters, listUserRoles),
	}
	for _, level := range access.AdminLevels {
		r := memberResource{level}
		filters := listAttributes{"user_id": listBy("Only this user."), "role": listBy("Only members with this role.")}
		if level == access.LevelOrg {
			filters["org_id"] = listBy("Only the members of this organization.")
		}
		if r.onProject() {
			filters["project_id"] = listBy("Only this project.")
			filters["org_id"] = listBy("Only the projects that this organization owns.")
		}
		if level == access.LevelProjectGrant {
			filters["granted_org_id"] = listBy("Only the grants to this organization.")
		}
		lists = append(lists, base.NewList(&p.shared, r, "Finds "+level.Noun()+" members.", filters, r.list))
	}
	return lists
}

func listProjects(ctx context.Context, o *base.Operation, f *listFilter) ([]base.Listed[projectResourceModel], error) {
	// A project that is only granted to the caller cannot be imported.
	projects, err := o.Client.Projects.List(ctx, client.ProjectFilter{OrgID: f.OrgID.ValueString(), AsOwner: true})
	return convertAll(projects, func(project access.Project) base.Listed[projectResourceModel] {
		m := &projectResourceModel{DeletionProtection: types.BoolValue(false)}
		m.show(project)
		return base.Listed[projectResourceModel]{DisplayName: project.Name, Model: m}
	}), listFilters{orgID: f.OrgID}.check(ctx, o, len(projects), err)
}

func listRoles(ctx context.Context, o *base.Operation, f *listFilter) (found []base.Listed[projectRoleModel], err error) {
	project, err := o.Client.Projects.Known(ctx, f.ProjectID.ValueString())
	if err != nil {
		return nil, err
	}
	roles, err := o.Client.Roles.List(ctx, project.ID)
	for _, role := range roles {
		if f.Group.IsNull() || role.Group == f.Group.ValueString() {
			found = append(found, base.Listed[projectRoleModel]{
				DisplayName: role.Key + " of " + project.Name, Model: new(projectRoleModel).show(role, project.OrgID),
			})
		}
	}
	return found, err
}

func listProjectGrants(ctx context.Context, o *base.Operation, f *listFilter) ([]base.Listed[projectGrantModel], error) {
	grants, hidden, err := o.Client.ProjectGrants.List(ctx, client.ProjectGrantFilter{
		ProjectID: f.ProjectID.ValueString(), GrantedOrgID: f.GrantedOrgID.ValueString(),
	})
	noteHidden(o, hidden, "project grant")
	return convertAll(grants, func(grant access.ProjectGrant) base.Listed[projectGrantModel] {
		return base.Listed[projectGrantModel]{
			DisplayName: grant.ProjectName + " to " + grant.GrantedOrgName, Model: new(projectGrantModel).show(grant),
		}
	}), listFilters{f.ProjectID, f.GrantedOrgID, "granted_org_id"}.check(ctx, o, len(grants)+hidden, err)
}

func listUserGrants(ctx context.Context, o *base.Operation, f *listFilter) (found []base.Listed[userGrantModel], err error) {
	listed, err := o.Client.UserGrants.List(ctx, client.UserGrantFilter{
		UserID: f.UserID.ValueString(), ProjectID: f.ProjectID.ValueString(), OrgID: f.OrgID.ValueString(),
		RoleKey: f.RoleKey.ValueString(), Active: f.Active.ValueBoolPointer(),
	})
	noteHidden(o, listed.Hidden, "user grant")
	// One resource stands for all of a user's rows in one place.
	rowsOf := access.ByUser(listed.Grants)
	for _, row := range listed.Grants {
		elsewhere := func(other access.UserGrant) bool { return other.ProjectID != row.ProjectID || other.OrgID != row.OrgID }
		grant := access.AsOneGrant(slices.DeleteFunc(slices.Clone(rowsOf[row.UserID]), elsewhere))
		if grant.ID == row.ID {
			found = append(found, base.Listed[userGrantModel]{
				DisplayName: fmt.Sprintf("%s on %s in %s", row.LoginName, row.ProjectName, row.OrgName),
				Model:       new(userGrantModel).show(*grant),
			})
		}
	}
	return found, listFilters{projectID: f.ProjectID, orgID: f.OrgID}.check(ctx, o, len(listed.Grants)+listed.Hidden, err)
}

func listUserRoles(ctx context.Context, o *base.Operation, f *listFilter) (found []base.Listed[userRoleModel], err error) {
	grants, err := listUserGrants(ctx, o, f)
	for _, listed := range grants {
		grant := listed.Model.grant()
		for _, key := range grant.RoleKeys {
			if f.RoleKey.IsNull() || key == f.RoleKey.ValueString() {
				found = append(found, base.Listed[userRoleModel]{
					DisplayName: listed.DisplayName + " as " + key, Model: new(userRoleModel).show(grant, key),
				})
			}
		}
	}
	return found, err
}

func (r memberResource) list(ctx context.Context, o *base.Operation, f *listFilter) ([]base.Listed[memberModel], error) {
	var only *access.Scope
	scope := r.scope(f.ProjectID.ValueString(), f.OrgID.ValueString(), f.GrantedOrgID.ValueString())
	if ledger.MembersOf(scope).Known() {
		only = &scope
	}
	members, hidden, err := o.Client.Members.List(ctx, only, f.UserID.ValueString())
	noteHidden(o, hidden, "member")
	differs := func(filter types.String, value string) bool { return !filter.IsNull() && filter.ValueString() != value }
	members = slices.DeleteFunc(members, func(m access.Member) bool {
		return m.Scope.Level != r.level || differs(f.ProjectID, m.Scope.ProjectID) || differs(f.OrgID, m.OwnerOrgID) ||
			differs(f.GrantedOrgID, m.Scope.OrgID) || (!f.Role.IsNull() && !m.Roles.Has(f.Role.ValueString()))
	})
	return convertAll(members, func(m access.Member) base.Listed[memberModel] {
		return base.Listed[memberModel]{
			DisplayName: m.LoginName + " of " + o.Client.WithNames(ctx, m.Scope.String()), Model: new(memberModel).show(m),
		}
	}), listFilters{projectID: f.ProjectID, orgID: f.OrgID}.check(ctx, o, len(members), err)
}
