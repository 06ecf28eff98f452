package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

type projectGrantResource struct{}

type projectGrantModel struct {
	ID           types.String `tfsdk:"id"`
	ProjectID    types.String `tfsdk:"project_id"`
	OrgID        types.String `tfsdk:"org_id"`
	GrantedOrgID types.String `tfsdk:"granted_org_id"`
	RoleKeys     types.Set    `tfsdk:"role_keys"`
	Active       types.Bool   `tfsdk:"active"`
}

func (projectGrantResource) Describe() description {
	return description{
		name: "project_grant", identity: []string{"project_id", "granted_org_id"}, importForms: []string{"<project_id>:<granted_org_id>"},
		schema: schema.Schema{
			MarkdownDescription: "Lets another organization use a project and assign some of its roles. Deleting it deletes that organization's user grants on the project.",
			Attributes: map[string]schema.Attribute{
				"id":             idAttribute("`project_id:granted_org_id`."),
				"project_id":     referenceAttribute("The project."),
				"org_id":         ownerAttribute(),
				"granted_org_id": referenceAttribute("The organization that may use the project."),
				"role_keys":      roleKeysAttribute("The roles that it may assign. Withdrawing one takes it from that organization's user grants."),
				"active":         flagAttribute(true, "Whether the grant counts for `project_access_required`. Turning it off takes no role out of tokens."),
			},
		},
	}
}

func (m *projectGrantModel) grant() access.ProjectGrant {
	return access.ProjectGrant{
		ProjectID: m.ProjectID.ValueString(), OrgID: m.OrgID.ValueString(), GrantedOrgID: m.GrantedOrgID.ValueString(),
		RoleKeys: rolesIn(m.RoleKeys), Active: m.Active.ValueBool(),
	}
}

func (m *projectGrantModel) show(grant access.ProjectGrant) *projectGrantModel {
	*m = projectGrantModel{
		ID:           types.StringValue(grant.ImportID()),
		ProjectID:    types.StringValue(grant.ProjectID),
		OrgID:        types.StringValue(grant.OrgID),
		GrantedOrgID: types.StringValue(grant.GrantedOrgID),
		RoleKeys:     setOf(grant.RoleKeys),
		Active:       types.BoolValue(grant.Active),
	}
	return m
}

func (m *projectGrantModel) String() string {
	return access.ProjectGrantScope(m.ProjectID.ValueString(), m.GrantedOrgID.ValueString()).String()
}

func (r projectGrantResource) Plan(ctx context.Context, o *operation, c *change[projectGrantModel]) {
	kept := &projectGrantModel{}
	if c.prior != nil && c.planned != nil && c.planned.ProjectID.Equal(c.prior.ProjectID) && c.planned.GrantedOrgID.Equal(c.prior.GrantedOrgID) {
		kept = c.prior
		r.warnOfNarrowing(ctx, o, c.prior, c.planned)
	} else if c.prior != nil {
		r.warnOfDeletion(ctx, o, c.prior.grant())
	} else if old := recreated[projectGrantModel](o, c.planned.grant().ImportID()); old != nil {
		r.warnOfDeletion(ctx, o, old.grant())
	}
	if c.planned == nil {
		return
	}
	c.planned.OrgID = o.planOwner(ctx, c.planned.ProjectID, c.config.OrgID, kept.OrgID)
	grant, isNew := c.planned.grant(), kept != c.prior
	if known(c.planned.OrgID) && grant.OrgID == grant.GrantedOrgID {
		o.fail(client.GrantedToOwner(grant.ProjectID, grant.OrgID))
		return
	}
	if !known(c.planned.ProjectID) && known(c.planned.GrantedOrgID) && access.Roles(o.planned.project("").owners...).Equal(access.Roles(grant.GrantedOrgID)) {
		o.warnOfMissing(client.GrantedToOwner("(known after apply)", grant.GrantedOrgID))
	}
	if isNew && o.client != nil && known(c.planned.GrantedOrgID) {
		o.checkedExists(grant.GrantedOrgID, o.client.CheckOrg(ctx, "granted_org_id", grant.GrantedOrgID))
	}
	o.checkHandOut(ctx, handOut{projectID: c.planned.ProjectID, keys: grant.RoleKeys, added: grant.RoleKeys.Minus(rolesIn(kept.RoleKeys))})
	o.planned.update(grant.ProjectID, func(project *plannedProject) {
		project.delegations = append(project.delegations, plannedDelegation{orgID: grant.GrantedOrgID, keys: grant.RoleKeys, unsure: !fullyKnown(c.planned.RoleKeys)})
	})
}

func (r projectGrantResource) warnOfDeletion(ctx context.Context, o *operation, old access.ProjectGrant) {
	o.warnOfImpact(ctx, access.Withdrawal{Kind: access.GrantsDeleted, ProjectID: old.ProjectID, OrgID: old.GrantedOrgID}, func(project string) string {
		return fmt.Sprintf("Deleting the grant of project %q to %s", project, r.grantedOrg(ctx, o, old))
	}, "takes their roles there from %s")
}

func (r projectGrantResource) warnOfNarrowing(ctx context.Context, o *operation, prior, planned *projectGrantModel) {
	before, after := prior.grant(), planned.grant()
	if withdrawn := before.RoleKeys.Minus(after.RoleKeys); len(withdrawn) > 0 {
		outcome := "takes them from %s"
		if !fullyKnown(planned.RoleKeys) {
			outcome = mayTakeThem
		}
		o.warnOfImpact(ctx, access.Withdrawal{Kind: access.RolesWithdrawn, ProjectID: before.ProjectID, OrgID: before.GrantedOrgID, Roles: withdrawn}, func(project string) string {
			return fmt.Sprintf("Withdrawing roles (%s) of project %q from %s", withdrawn, project, r.grantedOrg(ctx, o, before))
		}, outcome)
	}
	if before.Active && known(planned.Active) && !after.Active {
		o.warnOfDeactivation("the project grant to "+r.grantedOrg(ctx, o, before), "Its users can no longer log in if the project has project_access_required.")
	}
}

// grantedOrg names the organization from the grant, since the caller may not be allowed to read it.
func (projectGrantResource) grantedOrg(ctx context.Context, o *operation, grant access.ProjectGrant) string {
	if o.client != nil {
		if found, _ := o.client.ProjectGrant(ctx, grant.ProjectID, grant.GrantedOrgID); found != nil {
			return fmt.Sprintf("organization %q", found.GrantedOrgName)
		}
	}
	return "organization " + grant.GrantedOrgID
}

func (projectGrantResource) Create(ctx context.Context, o *operation, m *projectGrantModel) bool {
	if !o.settleOwner(ctx, m.ProjectID, &m.OrgID) {
		return false
	}
	created, err := o.client.CreateProjectGrant(ctx, m.grant())
	o.ok("Cannot create "+m.String(), err)
	m.show(m.grant())
	return created != nil
}

func (projectGrantResource) Read(ctx context.Context, o *operation, m *projectGrantModel) (bool, error) {
	grant, err := o.client.ProjectGrant(ctx, m.ProjectID.ValueString(), m.GrantedOrgID.ValueString())
	if grant != nil {
		o.noteRefreshed(grant.ImportID(), m.show(*grant))
	}
	return grant != nil, err
}

func (projectGrantResource) Update(ctx context.Context, o *operation, _, m *projectGrantModel) bool {
	if !o.settleOwner(ctx, m.ProjectID, &m.OrgID) {
		return false
	}
	warning, err := o.client.UpdateProjectGrant(ctx, m.grant())
	o.warn(warning)
	return o.ok("Cannot update "+m.String(), err)
}

func (projectGrantResource) Delete(ctx context.Context, o *operation, m *projectGrantModel) {
	warnings, err := o.client.DeleteProjectGrant(ctx, m.ProjectID.ValueString(), m.GrantedOrgID.ValueString())
	o.warn(warnings...)
	o.ok("Cannot delete "+m.String(), err)
}

// Find falls back on the official provider's <grant_id>:<project_id>[:<org_id>] if the first part is no project.
func (projectGrantResource) Find(ctx context.Context, o *operation, id importID) (*projectGrantModel, error) {
	if err := id.has(2, 3); err != nil {
		return nil, err
	}
	project, err := o.client.Project(ctx, id[0])
	if err != nil {
		return nil, err
	}
	projectID, grantedOrgID := id[0], id[1]
	if project == nil {
		if project, err = o.client.Project(ctx, id[1]); project == nil {
			return nil, err
		}
		projectID = project.ID
		if grantedOrgID, err = o.client.GrantedOrgID(ctx, projectID, id[0]); grantedOrgID == "" {
			return nil, err
		}
	}
	if len(id) == 3 && id[2] != project.OrgID {
		return nil, errMalformedID
	}
	return &projectGrantModel{ProjectID: types.StringValue(projectID), GrantedOrgID: types.StringValue(grantedOrgID)}, nil
}

func (projectGrantResource) FromOfficial(state officialState) *projectGrantModel {
	return new(projectGrantModel).show(access.ProjectGrant{
		ProjectID: state.ProjectID, OrgID: state.OrgID, GrantedOrgID: state.GrantedOrgID, RoleKeys: access.Roles(state.RoleKeys...), Active: true,
	})
}
