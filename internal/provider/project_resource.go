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

const (
	roleAssertionDoc         = "Whether tokens and userinfo carry the user's roles without the application asking for them."
	authorizationRequiredDoc = "Whether only users with an active user grant may log in."
	projectAccessRequiredDoc = "Whether only users of the owner and of granted organizations may log in."
	privateLabelingDoc       = "Whose branding the log-in shows: `" + access.LabelingUnspecified +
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

func (projectResource) Objects(m *projectModel) []ledger.Object {
	project := m.project()
	return []ledger.Object{
		{Key: ledger.ProjectKey(project.ID)},
		{Key: ledger.ProjectsOf(project.OrgID).One(project.Name), ProjectID: project.ID},
	}
}

func (r projectResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[projectModel]) {
	m := c.Planned
	switch {
	case c.Prior == nil:
		r.planCreation(ctx, o, c)
	case m == nil || !m.OrgID.Equal(c.Prior.OrgID) || !m.ProjectID.Equal(c.Prior.ProjectID):
		r.warnOfDeletion(ctx, o, c.Prior.ID.ValueString())
		r.checkMove(ctx, o, c)
	default:
		r.warnOfRestrictions(ctx, o, c.Prior, m)
	}
	c.Record(o)
	if m != nil {
		prior := cmp.Or(c.Prior, &projectModel{})
		m.PrivateLabeling = planDefault(c.Config.PrivateLabeling, prior.PrivateLabeling, access.LabelingUnspecified)
	}
}

func (r projectResource) planCreation(ctx context.Context, o *base.Operation, c *base.Change[projectModel]) {
	m := c.Planned
	if strings.Contains(m.ProjectID.ValueString(), ":") {
		o.Fail(access.Problemf("project_id", "project_id holds a colon",
			"Colons separate the parts of the roles claim's name, of scopes and of import IDs. Choose an ID without one."))
	}
	m.OrgID = planDefaultOrg(ctx, o, c.Config.OrgID)
	project := m.project()
	if o.Client != nil && base.Known(m.OrgID) {
		checkedExists(o, project.OrgID, o.Client.Orgs.CheckForProject(ctx, project.OrgID))
	}
	if replaced := o.Ledger.WasRead(ledger.ProjectsOf(project.OrgID).One(project.Name)); replaced != nil {
		r.warnOfDeletion(ctx, o, replaced.ProjectID)
	}
}

// checkMove refuses a move to another organization whose create would fail only after the old project is deleted.
func (projectResource) checkMove(ctx context.Context, o *base.Operation, c *base.Change[projectModel]) {
	if c.Planned == nil || !base.Known(c.Planned.OrgID) || c.Planned.OrgID.Equal(c.Prior.OrgID) {
		return
	}
	wanted := c.Planned.project()
	if c.Config.ProjectID.Equal(c.Prior.ProjectID) {
		movable := false
		if o.Client != nil {
			var err error
			movable, err = o.Client.Projects.IDsCanMove(ctx, wanted.ID)
			o.Checked(err)
		}
		if !movable {
			o.Fail(client.ProjectIDTied(wanted.ID, c.Prior.OrgID.ValueString()))
			return
		}
	}
	if o.Client != nil && base.Known(c.Planned.Name) {
		namesakes, err := o.Client.Projects.List(ctx, client.ProjectFilter{OrgID: wanted.OrgID, Name: wanted.Name})
		if o.Checked(err) && len(namesakes) > 0 {
			o.Fail(client.ProjectNameTaken(wanted))
		}
	}
}

func (projectResource) warnOfDeletion(ctx context.Context, o *base.Operation, id string) {
	warnOfImpact(ctx, o, access.Withdrawal{Kind: access.GrantsDeleted, ProjectID: id},
		func(project string) string { return fmt.Sprintf("Deleting project %q", project) }, "takes all its roles from %s")
}

func (projectResource) warnOfRestrictions(ctx context.Context, o *base.Operation, prior, planned *projectModel) {
	before, after := prior.project(), planned.project()
	unknown := access.Unknowns{
		Active:                planned.Active.IsUnknown(),
		AuthorizationRequired: planned.AuthorizationRequired.IsUnknown(),
		ProjectAccessRequired: planned.ProjectAccessRequired.IsUnknown(),
	}
	var turnedOn []string
	for _, effect := range access.ProjectChanges(before.ID,
		access.Transition[access.Project]{Before: &before, After: &after, Unknown: unknown}) {
		switch {
		case effect.Kind == access.AuthorizationCheckOn:
			turnedOn = append(turnedOn, "authorization_required")
		case effect.Kind == access.ProjectAccessCheckOn:
			turnedOn = append(turnedOn, "project_access_required")
		case effect.Kind == access.ProjectDeactivated && !effect.Uncertain:
			warnOfDeactivation(o, fmt.Sprintf("project %q", before.Name), "Nobody can log in to its applications any more.")
		}
	}
	outcome := "shuts out %s"
	if unknown.AuthorizationRequired || unknown.ProjectAccessRequired {
		outcome = "may, depending on values known only after apply, shut out %s"
		after.AuthorizationRequired = after.AuthorizationRequired || unknown.AuthorizationRequired
		after.ProjectAccessRequired = after.ProjectAccessRequired || unknown.ProjectAccessRequired
	}
	if turnedOn != nil {
		warnOfImpact(ctx, o, access.Withdrawal{Kind: access.LogInRestricted, ProjectID: before.ID, Before: before,
			After: after},
			func(project string) string {
				return fmt.Sprintf("Turning on %s for project %q", strings.Join(turnedOn, " and "), project)
			}, outcome)
	}
}

func (projectResource) Create(ctx context.Context, o *base.Operation, m *projectModel) bool {
	created, err := o.Client.Projects.Create(ctx, m.project())
	o.OK(fmt.Sprintf("Cannot create project %s", m.Name), err)
	if created != nil {
		m.show(*created)
	}
	return created != nil
}

func (projectResource) Read(ctx context.Context, o *base.Operation, m *projectModel) (bool, error) {
	project, err := o.Client.Projects.Get(ctx, m.ID.ValueString())
	if project != nil {
		m.show(*project)
	}
	return project != nil, err
}

func (projectResource) Update(ctx context.Context, o *base.Operation, prior, m *projectModel) bool {
	return o.OK(fmt.Sprintf("Cannot update project %s", prior.Name), o.Client.Projects.Update(ctx, m.project()))
}

func (projectResource) Delete(ctx context.Context, o *base.Operation, m *projectModel) {
	o.OK(fmt.Sprintf("Cannot delete project %s", m.Name), o.Client.Projects.Delete(ctx, m.ID.ValueString()))
}

// Find also takes the official provider's <project_id>:<org_id>.
func (projectResource) Find(ctx context.Context, o *base.Operation, id base.ImportID) (*projectModel, error) {
	if err := id.Has(1, 2); err != nil {
		return nil, err
	}
	project, err := o.Client.Projects.Get(ctx, id[0])
	if len(id) == 2 && err == nil && (project == nil || project.OrgID != id[1]) {
		return nil, base.ErrMalformedID
	}
	return &projectModel{ID: types.StringValue(id[0])}, err
}

func (projectResource) FromOfficial(state base.OfficialState) *projectModel {
	return new(projectModel).show(access.Project{
		ID:                    state.Text("id"),
		OrgID:                 state.Text("org_id"),
		Name:                  state.Text("name"),
		RoleAssertion:         state["project_role_assertion"] == true,
		AuthorizationRequired: state["project_role_check"] == true,
		ProjectAccessRequired: state["has_project_check"] == true,
		PrivateLabeling:       cmp.Or(state.Text("private_labeling_setting"), access.LabelingUnspecified),
		Active:                state.Text("state") != "PROJECT_STATE_INACTIVE",
	})
}
