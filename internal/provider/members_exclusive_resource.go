package provider

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// membersExclusiveResource owns all members of a scope. At project level that may be one of the project's grants.
type membersExclusiveResource struct{ level access.Level }

type membersExclusiveModel struct {
	ID           types.String `tfsdk:"id"`
	OrgID        types.String `tfsdk:"org_id"`
	ProjectID    types.String `tfsdk:"project_id"`
	GrantedOrgID types.String `tfsdk:"granted_org_id"`
	Members      types.Map    `tfsdk:"members"`
	AllowLockOut types.Bool   `tfsdk:"allow_lock_out"`
	MaxRemovals  types.Int64  `tfsdk:"max_removals"`
	pendingModel
}

// instanceSetID is the ID and import ID of the one set of instance members.
const instanceSetID = "instance"

func (r membersExclusiveResource) Describe() base.Description {
	d := base.Description{Name: string(r.level) + "_members_exclusive", SetArgument: "members"}
	attributes := withPendingAttributes(map[string]schema.Attribute{"max_removals": maxRemovalsAttribute("members")})
	noun, rolesDoc := r.level.Noun(), adminRolesDoc(r.level)
	lockOuts := fmt.Sprintf("the last `%s`, or ", strings.Join(access.VitalRoles(r.level), "` or `"))
	rule := adminRolesRule(r.level)
	switch r.level {
	case access.LevelOrg:
		d.Identity, d.ImportForms = []string{"org_id"}, []string{"<org_id>"}
		attributes["id"], attributes["org_id"] = idAttribute("The organization's ID."), settledAttribute(defaultOrgDoc)
	case access.LevelProject:
		d.Identity, d.OptionalIdentity = []string{"project_id", "granted_org_id"}, "granted_org_id"
		d.ImportForms = []string{"<project_id>", "<project_id>:<granted_org_id>"}
		attributes["id"] = idAttribute("`project_id`, or `project_id:granted_org_id`.")
		attributes["project_id"] = referenceAttribute("The project.")
		attributes["granted_org_id"] = schema.StringAttribute{
			Optional: true, Validators: idValidators,
			PlanModifiers:       []planmodifier.String{stringplanmodifier.RequiresReplace()},
			MarkdownDescription: "Own the members of the project's grant to this organization instead." + replacesNote,
		}
		noun, lockOuts = "project or project grant", ""
		rolesDoc += " With `granted_org_id`: `" + strings.Join(access.BuiltInRoles(access.LevelProjectGrant), "`, `") + "`."
		// Which roles fit depends on granted_org_id, so Plan checks them.
		rule.check = func(string) (*access.Problem, bool) { return nil, false }
	default:
		d.Identity, d.ImportForms = []string{"id"}, []string{instanceSetID}
		attributes["id"] = idAttribute("Always `" + instanceSetID + "`.")
	}
	attributes["members"] = schema.MapAttribute{
		Required: true, ElementType: base.TextSetType, Validators: []validator.Map{rule},
		MarkdownDescription: "Each member's roles; at least one. " + userKeysDoc + " " + rolesDoc,
	}
	attributes["allow_lock_out"] = flagAttribute(false,
		"Whether a plan may remove "+lockOuts+"the caller's own right to manage these members.")
	d.Schema = schema.Schema{
		Attributes: attributes,
		MarkdownDescription: "Owns all administrators of one " + noun + ": these people and nobody else. " +
			"Creating it never revokes a role. Destroying it only stops managing them.",
	}
	return d
}

func (m *membersExclusiveModel) list() userList {
	return userList{holdersIn(m.Members, types.Set{}), base.RolesIn(m.PendingUsers)}
}

func (r membersExclusiveResource) scope(m *membersExclusiveModel) (scope access.Scope, setID string) {
	projectID, grantedOrgID := m.ProjectID.ValueString(), m.GrantedOrgID.ValueString()
	switch {
	case r.level == access.LevelInstance:
		return access.InstanceScope(), instanceSetID
	case r.level == access.LevelOrg:
		return access.OrgScope(m.OrgID.ValueString()), m.OrgID.ValueString()
	case m.GrantedOrgID.IsNull():
		return access.ProjectScope(projectID), projectID
	}
	return access.ProjectGrantScope(projectID, grantedOrgID), projectID + ":" + grantedOrgID
}

// show reports whether there was a list to show.
func (r membersExclusiveResource) show(m *membersExclusiveModel, members userList) bool {
	if members.holders != nil {
		_, setID := r.scope(m)
		m.ID, m.PendingUsers = types.StringValue(setID), base.SetOf(members.pending)
		m.Members, _ = members.values()
	}
	return members.holders != nil
}

func (r membersExclusiveResource) set(o *base.Operation, m *membersExclusiveModel) userSet {
	scope, setID := r.scope(m)
	set := userSet{orgHint: scope.OrgID, mayWait: m.mayWait(), exclusiveSet: exclusiveSet{
		Operation: o, name: ledger.MembersOf(scope), importID: setID, noun: "user",
	}}
	if set.name.Known() {
		set.fetch = func(ctx context.Context, _ []string) (access.Holdings, error) {
			members, err := o.Client.Members.Set(ctx, scope)
			return access.MemberHoldings(members), err
		}
		set.write = func(ctx context.Context, change client.SetChange) (client.SetResult, error) {
			return o.Client.Members.ChangeSet(ctx, scope, change)
		}
	}
	return set
}

func (r membersExclusiveResource) Objects(m *membersExclusiveModel) []ledger.Object {
	scope, _ := r.scope(m)
	return []ledger.Object{{Key: ledger.MembersOf(scope).All(), Empty: base.Known(m.Members) && len(m.Members.Elements()) == 0}}
}

func (r membersExclusiveResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[membersExclusiveModel]) {
	m, kept := c.Planned, &membersExclusiveModel{}
	var saved access.Holdings
	if c.Prior != nil {
		saved = r.set(o, c.Prior).saved(ctx, c.Prior.list())
		c.Before = append(c.Before, r.set(o, c.Prior).entries(saved)...)
	}
	if m == nil {
		c.Record(ctx, o)
		return
	}
	if c.Prior != nil && r.set(o, m).name == r.set(o, c.Prior).name {
		kept = c.Prior
	} else if c.Prior == nil && r.level == access.LevelOrg {
		m.OrgID = planDefaultOrg(ctx, o, c.Config.OrgID)
	}
	set, isNew := r.set(o, m), kept != c.Prior
	scope := set.name.Scope
	if r.level == access.LevelProject && !m.GrantedOrgID.IsUnknown() {
		checkAdminRoles(o, scope.Level, access.Holdings(m.list().holders).AllRoles())
	}
	if o.Client == nil || o.Failed() || (!isNew && m.Members.Equal(kept.Members) && len(kept.list().pending) == 0) {
		c.Record(ctx, o, set.entries(saved)...)
		return
	}
	if isNew && scope.OrgID != "" && !checkedExists(o, scope.OrgID, o.Client.Orgs.Check(ctx, orgArgument(scope), scope.OrgID)) {
		return
	}
	if isNew && r.level == access.LevelProject && !base.Known(plannedOwner(ctx, o, m.ProjectID)) {
		// The project is yet to be created, so there is nothing to read.
		set.fetch = nil
	}
	change, pending, ok := set.resolve(ctx, kept.list(), m.list().holders)
	if base.Known(m.Members) {
		set.planPending(ctx, &m.pendingModel, change, pending, false)
	}
	c.Record(ctx, o, set.entries(change.Wanted)...)
	if ok && base.Known(m.Members) {
		checkRemovals(o, set.name, m.MaxRemovals, namesRemoved(change.Shown, change.Wanted))
	}
	switch {
	case !ok || o.Failed() || set.fetch == nil || !holdersKnown(m.Members):
	case isNew:
		set.checkAdoption(ctx, change.Wanted, nil)
	case base.Known(m.AllowLockOut) && !m.AllowLockOut.ValueBool():
		lockOuts, err := o.Client.Members.LockOuts(ctx, scope, change.Shown, change.Wanted)
		if o.Checked(err) && len(lockOuts) > 0 {
			o.Fail(client.LockOutRefusal(lockOuts))
		}
	}
}

func orgArgument(scope access.Scope) string {
	if scope.Level == access.LevelProjectGrant {
		return "granted_org_id"
	}
	return "org_id"
}

func checkAdminRoles(o *base.Operation, level access.Level, roles access.RoleSet) {
	for _, role := range roles {
		problem, certain := access.CheckAdminRole(level, role)
		if problem == nil {
			continue
		}
		problem.Argument = base.SetArgument
		if certain {
			o.Fail(problem)
		} else {
			o.Warn(problem)
		}
	}
}

func (r membersExclusiveResource) Create(ctx context.Context, o *base.Operation, m *membersExclusiveModel) bool {
	return r.show(m, r.set(o, m).apply(ctx, userList{}, m.list().holders, client.SetChange{Adopt: true}))
}

func (r membersExclusiveResource) Read(ctx context.Context, o *base.Operation, m *membersExclusiveModel) (bool, error) {
	current, err := r.set(o, m).refresh(ctx, m.list())
	if err == nil && len(current.held()) == 0 {
		// An empty set is still a set, unless what it belongs to is gone.
		scope, _ := r.scope(m)
		if gone, err := o.Client.Members.ScopeGone(ctx, scope); gone || err != nil {
			return false, err
		}
	}
	return r.show(m, current), err
}

func (r membersExclusiveResource) Update(ctx context.Context, o *base.Operation, prior, m *membersExclusiveModel) bool {
	return r.show(m, r.set(o, m).apply(ctx, prior.list(), m.list().holders,
		client.SetChange{AllowLockOut: m.AllowLockOut.ValueBool()}))
}

// Delete leaves the members in place: removing them all would lock everyone out.
func (membersExclusiveResource) Delete(context.Context, *base.Operation, *membersExclusiveModel) {}

func (r membersExclusiveResource) Find(_ context.Context, _ *base.Operation, id base.ImportID) (*membersExclusiveModel, error) {
	if id.Has(1, len(r.Describe().Identity)) != nil || (r.level == access.LevelInstance && id[0] != instanceSetID) {
		return nil, base.ErrMalformedID
	}
	return &membersExclusiveModel{
		OrgID: types.StringValue(id[0]), ProjectID: types.StringValue(id[0]), GrantedOrgID: nullIfEmpty(id.Part(1)),
		AllowLockOut: types.BoolValue(false),
	}, nil
}
