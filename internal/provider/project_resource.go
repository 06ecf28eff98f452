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
	"terraform-provider-zitadelrbac/internal/client"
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

const (
	roleAssertionDoc         = "Whether tokens and userinfo carry the user's roles without the application asking for them."
	authorizationRequiredDoc = "Whether only users with an active user grant may log in."
	projectAccessRequiredDoc = "Whether only users of the owner and of granted organizations may log in."
	privateLabelingDoc       = "Whose branding the log-in shows: `" + access.LabelingUnspecified + "` (the instance's), `" + access.LabelingProjectOwner + "` or `" + access.LabelingUserOrg + "`."
)

func (projectResource) Describe() description {
	return description{
		name: "project", identity: []string{"project_id"}, importForms: []string{"<project_id>"},
		schema: schema.Schema{
			MarkdownDescription: "A project, which belongs to one organization and defines roles. Deleting it deletes its roles, grants, members and applications.",
			Attributes: map[string]schema.Attribute{
				"id":                      idAttribute("The project's ID."),
				"project_id":              settledAttribute("An ID to create the project under. Default: ZITADEL picks one."),
				"org_id":                  settledAttribute("The organization that owns the project. Default: the provider's `org_id`, or else the caller's own."),
				"name":                    schema.StringAttribute{Required: true, Validators: nameValidators, MarkdownDescription: "The name, unique in the organization whatever its letter case."},
				"project_role_assertion":  flagAttribute(false, roleAssertionDoc),
				"authorization_required":  flagAttribute(false, authorizationRequiredDoc),
				"project_access_required": flagAttribute(false, projectAccessRequiredDoc),
				"private_labeling_setting": schema.StringAttribute{
					Optional: true, Computed: true, MarkdownDescription: privateLabelingDoc + " Default: the first.",
					Validators: []validator.String{stringvalidator.OneOf(access.LabelingUnspecified, access.LabelingProjectOwner, access.LabelingUserOrg, "")},
				},
				"active": flagAttribute(true, "Whether users can log in to the project's applications. Turning it off takes no role out of tokens."),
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

func (r projectResource) Plan(ctx context.Context, o *operation, c *change[projectModel]) {
	if c.prior != nil && (c.planned == nil || !c.planned.OrgID.Equal(c.prior.OrgID) || !c.planned.ProjectID.Equal(c.prior.ProjectID)) {
		r.warnOfDeletion(ctx, o, c.prior)
		r.checkMove(ctx, o, c)
	} else if c.prior != nil {
		r.warnOfRestrictions(ctx, o, c.prior, c.planned)
	}
	if c.planned == nil {
		return
	}
	c.planned.PrivateLabeling = planDefault(c.config.PrivateLabeling, cmp.Or(c.prior, &projectModel{}).PrivateLabeling, access.LabelingUnspecified)
	if c.prior != nil {
		return
	}
	if id := c.planned.ProjectID; known(id) {
		if strings.Contains(id.ValueString(), ":") {
			o.fail(access.Problemf("project_id", "project_id holds a colon", "Colons separate the parts of the roles claim's name, of scopes and of import IDs. Choose an ID without one."))
		}
		o.planned.update(id.ValueString(), func(project *plannedProject) { project.isNew = true })
	}
	if c.planned.OrgID = o.planDefaultOrg(ctx, c.config.OrgID); o.client != nil && known(c.planned.OrgID) {
		o.checkedExists(c.planned.OrgID.ValueString(), o.client.CheckProjectOrg(ctx, c.planned.OrgID.ValueString()))
	}
	r.warnOfDeletion(ctx, o, recreated[projectModel](o, c.planned.uniqueName()))
	o.planned.update("", func(project *plannedProject) { project.owners = append(project.owners, c.planned.OrgID.ValueString()) })
}

// checkMove refuses a move to another organization whose create would fail only after the old project is deleted.
func (projectResource) checkMove(ctx context.Context, o *operation, c *change[projectModel]) {
	if c.planned == nil || !known(c.planned.OrgID) || c.planned.OrgID.Equal(c.prior.OrgID) {
		return
	}
	wanted := c.planned.project()
	if c.config.ProjectID.Equal(c.prior.ProjectID) {
		movable := false
		if o.client != nil {
			var err error
			movable, err = o.client.ProjectIDsCanMove(ctx, wanted.ID)
			o.checked(err)
		}
		if !movable {
			o.fail(client.ProjectIDTied(wanted.ID, c.prior.OrgID.ValueString()))
			return
		}
	}
	if o.client != nil && known(c.planned.Name) {
		if namesakes, err := o.client.ListProjects(ctx, client.ProjectFilter{OrgID: wanted.OrgID, Name: wanted.Name}); o.checked(err) && len(namesakes) > 0 {
			o.fail(client.ProjectNameTaken(wanted))
		}
	}
}

func (m *projectModel) uniqueName() string { return m.OrgID.ValueString() + ":" + m.Name.ValueString() }

func (projectResource) warnOfDeletion(ctx context.Context, o *operation, m *projectModel) {
	if m != nil {
		o.warnOfImpact(ctx, access.Withdrawal{Kind: access.GrantsDeleted, ProjectID: m.ID.ValueString()},
			func(project string) string { return fmt.Sprintf("Deleting project %q", project) }, "takes all its roles from %s")
	}
}

func (projectResource) warnOfRestrictions(ctx context.Context, o *operation, prior, planned *projectModel) {
	before, after := prior.project(), planned.project()
	outcome := "shuts out %s"
	if !known(planned.AuthorizationRequired, planned.ProjectAccessRequired) {
		outcome = "may, depending on values known only after apply, shut out %s"
		after.AuthorizationRequired = after.AuthorizationRequired || planned.AuthorizationRequired.IsUnknown()
		after.ProjectAccessRequired = after.ProjectAccessRequired || planned.ProjectAccessRequired.IsUnknown()
	}
	var turnedOn []string
	if after.AuthorizationRequired && !before.AuthorizationRequired {
		turnedOn = append(turnedOn, "authorization_required")
	}
	if after.ProjectAccessRequired && !before.ProjectAccessRequired {
		turnedOn = append(turnedOn, "project_access_required")
	}
	if turnedOn != nil {
		o.warnOfImpact(ctx, access.Withdrawal{Kind: access.LogInRestricted, ProjectID: before.ID, Before: before, After: after},
			func(project string) string {
				return fmt.Sprintf("Turning on %s for project %q", strings.Join(turnedOn, " and "), project)
			}, outcome)
	}
	if before.Active && known(planned.Active) && !after.Active {
		o.warnOfDeactivation(fmt.Sprintf("project %q", before.Name), "Nobody can log in to its applications any more.")
	}
}

func (projectResource) Create(ctx context.Context, o *operation, m *projectModel) bool {
	created, err := o.client.CreateProject(ctx, m.project())
	if o.ok(fmt.Sprintf("Cannot create project %s", m.Name), err); created != nil {
		m.show(*created)
	}
	return created != nil
}

func (projectResource) Read(ctx context.Context, o *operation, m *projectModel) (bool, error) {
	project, err := o.client.Project(ctx, m.ID.ValueString())
	if project != nil {
		o.noteRefreshed(m.show(*project).uniqueName(), m)
	}
	return project != nil, err
}

func (projectResource) Update(ctx context.Context, o *operation, prior, m *projectModel) bool {
	return o.ok(fmt.Sprintf("Cannot update project %s", prior.Name), o.client.UpdateProject(ctx, m.project()))
}

func (projectResource) Delete(ctx context.Context, o *operation, m *projectModel) {
	o.ok(fmt.Sprintf("Cannot delete project %s", m.Name), o.client.DeleteProject(ctx, m.ID.ValueString()))
}

// Find also takes the official provider's <project_id>:<org_id>.
func (projectResource) Find(ctx context.Context, o *operation, id importID) (*projectModel, error) {
	if err := id.has(1, 2); err != nil {
		return nil, err
	}
	project, err := o.client.Project(ctx, id[0])
	if len(id) == 2 && err == nil && (project == nil || project.OrgID != id[1]) {
		return nil, errMalformedID
	}
	return &projectModel{ID: types.StringValue(id[0])}, err
}

func (projectResource) FromOfficial(state officialState) *projectModel {
	return new(projectModel).show(access.Project{
		ID: state.ID, OrgID: state.OrgID, Name: state.Name,
		RoleAssertion: state.ProjectRoleAssertion, AuthorizationRequired: state.ProjectRoleCheck, ProjectAccessRequired: state.HasProjectCheck,
		PrivateLabeling: cmp.Or(state.PrivateLabeling, access.LabelingUnspecified), Active: state.State != "PROJECT_STATE_INACTIVE",
	})
}
