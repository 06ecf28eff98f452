package provider

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectResource struct{}

type projectModel struct {
	ID                    types.String `tfsdk:"id"`
	ProjectID             types.String `tfsdk:"project_id"`
	OrgID                 types.String `tfsdk:"org_id"`
	Name                  types.String `tfsdk:"name"`
	RoleAssertion         types.Bool   `tfsdk:"project_role_assertion"`
	AuthorizationRequired types.Bool   `tfsdk:"authorization_required"`
	ProjectAccessRequired types.Bool   `tfsdk:"project_access_required"`
	PrivateLabeling       types.String `tfsdk:"private_labeling_setting"`
	Active                types.Bool   `tfsdk:"active"`
}

// projectResourceModel adds to what the data sources show.
type projectResourceModel struct {
	projectModel
	DeletionProtection types.Bool `tfsdk:"deletion_protection"`
}

const (
	roleAssertionDoc         = "Whether tokens and userinfo carry the user's roles without the application asking for them."
	authorizationRequiredDoc = "Whether only users with an active user grant may log in. Service accounts are not checked."
	projectAccessRequiredDoc = "Whether only users of the owner and of granted organizations may log in. " +
		"Service accounts are not checked."
	privateLabelingDoc = "Whose branding the log-in shows: `" + access.LabelingUnspecified +
		"` (the instance's), `" + access.LabelingProjectOwner + "` or `" + access.LabelingUserOrg + "`."
)

func (projectResource) Describe() base.Description {
	return base.Description{
		Name: "project", Identity: []string{"project_id"}, ImportForms: []string{"<project_id>"},
		OfficialAliases: []string{"zitadel_project_v2"},
		Schema: schema.Schema{
			MarkdownDescription: "A project, which belongs to one organization and defines roles. " +
				"Deleting it deletes its roles, grants, members and applications.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("The project's ID."),
				"project_id": settledAttribute("An ID to create the project under. Default: ZITADEL picks one."),
				"org_id": settledAttribute("The organization that owns the project. " +
					"Default: the provider's `org_id`, or else the caller's own."),
				"name": schema.StringAttribute{
					Required: true, Validators: nameValidators,
					MarkdownDescription: "The name, unique in the organization whatever its letter case.",
				},
				"project_role_assertion":  flagAttribute(false, roleAssertionDoc),
				"authorization_required":  flagAttribute(false, authorizationRequiredDoc),
				"project_access_required": flagAttribute(false, projectAccessRequiredDoc),
				"private_labeling_setting": schema.StringAttribute{
					Optional: true, Computed: true, MarkdownDescription: privateLabelingDoc + " Default: the first.",
					Validators: []validator.String{stringvalidator.OneOf(access.LabelingUnspecified,
						access.LabelingProjectOwner, access.LabelingUserOrg, "")},
				},
				"deletion_protection": schema.BoolAttribute{
					Optional: true, Computed: true,
					MarkdownDescription: "Whether a plan that deletes or replaces the project fails. " +
						"To lift it, apply `false` first. " +
						"It exists only in the state, and does not hold back the console. Default: `false`.",
				},
				"active": flagAttribute(true,
					"Whether users can log in to the project's applications. Turning it off takes no role out of tokens."),
			},
		},
	}
}

func (m *projectModel) project() access.Project {
	return access.Project{
		ID:                    m.ProjectID.ValueString(),
		OrgID:                 m.OrgID.ValueString(),
		Name:                  m.Name.ValueString(),
		RoleAssertion:         m.RoleAssertion.ValueBool(),
		AuthorizationRequired: m.AuthorizationRequired.ValueBool(),
		ProjectAccessRequired: m.ProjectAccessRequired.ValueBool(),
		PrivateLabeling:       orDefault(m.PrivateLabeling, access.LabelingUnspecified),
		Active:                m.Active.ValueBool(),
	}
}

func (m *projectModel) show(project access.Project) *projectModel {
	*m = projectModel{
		ID:                    types.StringValue(project.ID),
		ProjectID:             types.StringValue(project.ID),
		OrgID:                 types.StringValue(project.OrgID),
		Name:                  types.StringValue(project.Name),
		RoleAssertion:         types.BoolValue(project.RoleAssertion),
		AuthorizationRequired: types.BoolValue(project.AuthorizationRequired),
		ProjectAccessRequired: types.BoolValue(project.ProjectAccessRequired),
		PrivateLabeling:       refreshDefault(m.PrivateLabeling, project.PrivateLabeling, access.LabelingUnspecified),
		Active:                types.BoolValue(project.Active),
	}
	return m
}

func (projectResource) Objects(m *projectResourceModel) []ledger.Object {
	project := m.project()
	byID := ledger.Object{Key: ledger.ProjectKey(project.ID)}
	if m.DeletionProtection.ValueBool() {
		byID.Guard = access.Problemf("", "deletion_protection forbids deleting or replacing project "+project.ID,
			"Its applications would go with it. If that is meant, apply deletion_protection = false first, by itself. "+
				"If the resource is only tainted, untaint it; if it only has a new address, add a moved block. "+
				"If a new project is to take its name, give that one depends_on.")
	}
	return []ledger.Object{byID, {Key: ledger.ProjectsOf(project.OrgID).One(strings.ToLower(project.Name))}}
}

func (projectResource) Create(ctx context.Context, o *base.Operation, m *projectResourceModel) bool {
	created, err := o.Client.Projects.Create(ctx, m.project())
	o.OK(fmt.Sprintf("Cannot create project %s", m.Name), err)
	if created != nil {
		m.show(*created)
	}
	return created != nil
}

func (projectResource) Read(ctx context.Context, o *base.Operation, m *projectResourceModel) (bool, error) {
	project, err := o.Client.Projects.Get(ctx, m.ID.ValueString())
	if project != nil {
		m.show(*project)
		m.DeletionProtection = types.BoolValue(m.DeletionProtection.ValueBool())
	}
	return project != nil, err
}

func (projectResource) Update(ctx context.Context, o *base.Operation, prior, m *projectResourceModel) bool {
	if m.project() == prior.project() {
		return true
	}
	return o.OK(fmt.Sprintf("Cannot update project %s", prior.Name), o.Client.Projects.Update(ctx, m.project()))
}

func (projectResource) Delete(ctx context.Context, o *base.Operation, m *projectResourceModel) {
	var unwarned bool
	o.Recall(ctx, unwarnedKey, &unwarned)
	deleted := o.OK(fmt.Sprintf("Cannot delete project %s", m.Name), o.Client.Projects.Delete(ctx, m.ID.ValueString()))
	if deleted && unwarned {
		o.Warn(access.Problemf("", fmt.Sprintf("Project %s was deleted in order to replace it", m.Name), applicationsGo))
	}
}

// Find also takes the official provider's <project_id>:<org_id>.
func (projectResource) Find(ctx context.Context, o *base.Operation, id base.ImportID) (*projectResourceModel, error) {
	if err := id.Has(1, 2); err != nil {
		return nil, err
	}
	project, err := o.Client.Projects.Get(ctx, id[0])
	if len(id) == 2 && err == nil && (project == nil || project.OrgID != id[1]) {
		return nil, base.ErrMalformedID
	}
	return &projectResourceModel{projectModel: projectModel{ID: types.StringValue(id[0])}}, err
}

func (projectResource) FromOfficial(state base.OfficialState) *projectResourceModel {
	m := &projectResourceModel{DeletionProtection: types.BoolValue(false)}
	m.show(access.Project{
		ID:                    state.Text("id"),
		OrgID:                 state.Text("org_id"),
		Name:                  state.Text("name"),
		RoleAssertion:         state["project_role_assertion"] == true,
		AuthorizationRequired: state["project_role_check"] == true,
		ProjectAccessRequired: state["has_project_check"] == true,
		PrivateLabeling:       cmp.Or(state.Text("private_labeling_setting"), access.LabelingUnspecified),
		Active:                state.Text("state") != "PROJECT_STATE_INACTIVE",
	})
	return m
}
