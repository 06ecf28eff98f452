package provider

import (
	"context"
	"maps"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

type projectGrantsExclusiveResource struct{}

type projectGrantsExclusiveModel struct {
	ID             types.String `tfsdk:"id"`
	ProjectID      types.String `tfsdk:"project_id"`
	Grants         types.Map    `tfsdk:"grants"`
	InactiveGrants types.Set    `tfsdk:"inactive_grants"`
	MaxRemovals    types.Int64  `tfsdk:"max_removals"`
}

func (projectGrantsExclusiveResource) Describe() base.Description {
	return base.Description{
		Name: "project_grants_exclusive", Identity: []string{"project_id"}, ImportForms: []string{"<project_id>"},
		SetArgument: "grants",
		Schema: schema.Schema{
			MarkdownDescription: "Owns all project grants of a project: these organizations and no others. Creating it " +
				"never withdraws anything. Removing an organization, or destroying the resource, deletes the project " +
				"grant with its user grants and members.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute("The project's ID."),
				"project_id": referenceAttribute("The project."),
				"grants": schema.MapAttribute{
					Required: true, ElementType: base.TextSetType, Validators: []validator.Map{roleKeysRule},
					MarkdownDescription: "The role keys that each organization may assign, by the organization's ID.",
				},
				"inactive_grants": schema.SetAttribute{
					Computed: true, ElementType: types.StringType,
					MarkdownDescription: "The keys of `grants` that were deactivated outside Terraform. " +
						"It is empty after every apply.",
				},
				"max_removals": maxRemovalsAttribute("organizations"),
			},
		},
	}
}

// deletedOrgsKey holds, in private state, the listed organizations that the last refresh found deleted.
const deletedOrgsKey = "deleted_orgs"

// tenants is by organization ID.
func (m *projectGrantsExclusiveModel) tenants() access.Holdings {
	return access.Holdings(holdersIn(m.Grants, m.InactiveGrants))
}

// show reports whether there were tenants to show.
func (m *projectGrantsExclusiveModel) show(tenants access.Holdings) bool {
	if tenants != nil {
		m.ID = m.ProjectID
		m.Grants, m.InactiveGrants = holders(tenants).values()
	}
	return tenants != nil
}

func (m *projectGrantsExclusiveModel) set(o *base.Operation) exclusiveSet {
	projectID := m.ProjectID.ValueString()
	return exclusiveSet{
		Operation: o, name: ledger.ProjectGrantsOf(projectID), importID: projectID, noun: "organization",
		fetch: func(ctx context.Context, leftoverIDs []string) (access.Holdings, error) {
			grants, err := o.Client.ProjectGrants.Set(ctx, projectID, leftoverIDs)
			return access.TenantHoldings(grants), err
		},
		write: func(ctx context.Context, change client.SetChange) (client.SetResult, error) {
			return o.Client.ProjectGrants.ChangeSet(ctx, projectID, change)
		},
	}
}

func (projectGrantsExclusiveResource) Objects(m *projectGrantsExclusiveModel) []ledger.Object {
	set, tenants := ledger.ProjectGrantsOf(m.ProjectID.ValueString()), m.tenants()
	objects := []ledger.Object{{
		Key: set.All(), Roles: tenants.AllRoles(), Unknown: !base.Known(m.Grants),
		Guard: removalGuard(set, m.MaxRemovals, asOrgs(holders(tenants).keys())),
	}}
	elements := m.Grants.Elements()
	for _, orgID := range holders(tenants).keys() {
		known := base.FullyKnown(elements[orgID].(types.Set))
		objects = append(objects, ledger.Object{Key: set.One(orgID), Roles: tenants[orgID].Roles, Unknown: !known})
	}
	return objects
}

func (r projectGrantsExclusiveResource) Plan(ctx context.Context, o *base.Operation,
	c *base.Change[projectGrantsExclusiveModel]) {
	c.Record(ctx, o)
	m, kept := c.Planned, &projectGrantsExclusiveModel{}
	if c.Prior != nil && m != nil && m.ProjectID.Equal(c.Prior.ProjectID) {
		kept = c.Prior
		r.planWithdrawals(ctx, o, kept, m)
	} else if c.Prior != nil {
		for _, orgID := range holders(c.Prior.tenants()).keys() {
			warnOfTenantDeletion(ctx, o, c.Prior.ProjectID.ValueString(), orgID)
		}
	}
	if m == nil || o.Failed() {
		return
	}
	m.InactiveGrants = base.SetOf(nil)
	if c.Prior == nil {
		// What refers to the ID must not be replaced along with this resource.
		m.ID = m.ProjectID
	}
	isNew := kept != c.Prior
	if o.Client == nil || (!isNew && m.Grants.Equal(kept.Grants)) {
		return
	}
	owner := plannedOwner(ctx, o, m.ProjectID)
	r.checkNewTenants(ctx, o, m, access.RoleSet(holders(m.tenants()).keys()).Minus(holders(kept.tenants()).keys()), owner)
	checkRoleUse(ctx, o, roleUse{projectID: m.ProjectID, added: m.tenants().AllRoles().Minus(kept.tenants().AllRoles())})
	if isNew && !o.Failed() && base.Known(owner) && holdersKnown(m.Grants) {
		m.set(o).checkAdoption(ctx, m.tenants(), nil)
	}
}

// asOrgs words IDs so that messages get their names.
func asOrgs(ids []string) []string {
	return convertAll(ids, func(id string) string { return "organization " + id })
}

func (projectGrantsExclusiveResource) planWithdrawals(ctx context.Context, o *base.Operation,
	prior, m *projectGrantsExclusiveModel) {
	projectID, before, after := m.ProjectID.ValueString(), prior.tenants(), m.tenants()
	if base.Known(m.Grants) {
		checkRemovals(o, m.set(o).name, m.MaxRemovals, asOrgs(namesRemoved(before, after)))
	}
	elements := m.Grants.Elements()
	for _, orgID := range holders(before).keys() {
		old := access.ProjectGrant{ProjectID: projectID, GrantedOrgID: orgID, RoleKeys: before[orgID].Roles}
		keys, stays := elements[orgID].(types.Set)
		switch {
		case o.Failed():
		case stays || m.Grants.IsUnknown():
			wanted := old
			wanted.RoleKeys = after[orgID].Roles
			warnOfNarrowing(ctx, o, old, wanted, access.Unknowns{Roles: !base.FullyKnown(keys)})
		default:
			warnOfTenantDeletion(ctx, o, projectID, orgID)
			warnOfTenantMembers(ctx, o, access.ProjectGrantScope(projectID, orgID))
		}
	}
}

func (projectGrantsExclusiveResource) checkNewTenants(ctx context.Context, o *base.Operation,
	m *projectGrantsExclusiveModel, orgIDs access.RoleSet, owner types.String) {
	if base.Known(owner) && orgIDs.Has(owner.ValueString()) {
		o.Fail(client.GrantedToOwner(m.ProjectID.ValueString(), owner.ValueString()))
	}
	missing, err := o.Client.Orgs.Missing(ctx, orgIDs)
	if !o.Checked(err) || len(missing) == 0 {
		return
	}
	problem := access.Problemf(base.SetArgument, "No organization matches "+access.Count(len(missing), "key"),
		"These are not the ID of an organization:\n\n  %s\n\nCorrect or remove them. The zitadelrbac_org data source "+
			"finds an ID by name or domain.", strings.Join(quoteAll(missing), "\n  "))
	reportMissing(o, problem, missing...)
}

func (projectGrantsExclusiveResource) Create(ctx context.Context, o *base.Operation, m *projectGrantsExclusiveModel) bool {
	return m.show(m.set(o).commit(ctx, client.SetChange{Wanted: m.tenants(), Adopt: true}))
}

func (projectGrantsExclusiveResource) Read(ctx context.Context, o *base.Operation,
	m *projectGrantsExclusiveModel) (bool, error) {
	current, err := m.set(o).current(ctx)
	if err == nil && len(current) == 0 {
		if project, err := o.Client.Projects.Get(ctx, m.ProjectID.ValueString()); project == nil {
			return false, err
		}
	}
	if err != nil {
		return false, err
	}
	listed := m.tenants()
	gone := access.Roles(namesRemoved(listed, current)...)
	deleted, err := o.Client.Orgs.Missing(ctx, gone)
	for _, orgID := range gone {
		o.Ledger.NoteGone(ledger.UserOrOrgKey(orgID))
	}
	var earlier []string
	if o.Recall(ctx, deletedOrgsKey, &earlier); len(earlier)+len(deleted) > 0 {
		o.Remember(ctx, deletedOrgsKey, deleted)
	}
	for _, orgID := range deleted {
		current[orgID] = access.Holding{Roles: listed[orgID].Roles}
		o.Warn(deletedWarning("Organization "+orgID, "its grant of project "+m.ProjectID.ValueString()))
	}
	return m.show(current), err
}

func (projectGrantsExclusiveResource) Update(ctx context.Context, o *base.Operation,
	prior, m *projectGrantsExclusiveModel) bool {
	shown, wanted, deleted := prior.tenants(), m.tenants(), access.Holdings{}
	var missing []string
	o.Recall(ctx, deletedOrgsKey, &missing)
	for _, orgID := range missing {
		if holding, stays := wanted[orgID]; stays {
			deleted[orgID] = holding
		}
		delete(shown, orgID)
		delete(wanted, orgID)
	}
	saved := m.set(o).commit(ctx, client.SetChange{Shown: shown, Wanted: wanted})
	if saved != nil {
		maps.Copy(saved, deleted)
	}
	return m.show(saved)
}

func (projectGrantsExclusiveResource) Delete(ctx context.Context, o *base.Operation, m *projectGrantsExclusiveModel) {
	m.show(m.set(o).commit(ctx, client.SetChange{Shown: m.tenants()}))
}

func (projectGrantsExclusiveResource) Find(_ context.Context, _ *base.Operation,
	id base.ImportID) (*projectGrantsExclusiveModel, error) {
	return &projectGrantsExclusiveModel{ProjectID: types.StringValue(id[0])}, id.Has(1, 1)
}
