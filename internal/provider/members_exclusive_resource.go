package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// membersExclusiveResource owns all members of an organization or of the instance.
type membersExclusiveResource struct{ level access.Level }

type membersExclusiveModel struct {
	ID           types.String `tfsdk:"id"`
	OrgID        types.String `tfsdk:"org_id"`
	Members      types.Map    `tfsdk:"members"`
	AllowLockOut types.Bool   `tfsdk:"allow_lock_out"`
}

// instanceSetID is the ID and import ID of the one set of instance members.
const instanceSetID = "instance"

func (r membersExclusiveResource) Describe() base.Description {
	d := base.Description{
		Name: string(r.level) + "_members_exclusive", SetArgument: "members", Identity: []string{"id"},
		ImportForms: []string{instanceSetID},
		Schema: schema.Schema{
			MarkdownDescription: fmt.Sprintf("Owns all administrators of one %s: these people and nobody else. "+
				"Creating it never revokes a role. Destroying it only stops managing them.", r.level.Noun()),
			Attributes: map[string]schema.Attribute{
				"id": idAttribute("Always `" + instanceSetID + "`."),
				"members": schema.MapAttribute{
					Required: true, ElementType: base.TextSetType, Validators: []validator.Map{adminRolesRule(r.level)},
					MarkdownDescription: "Each member's roles; at least one. " + rosterKeysDoc + " " + adminRolesDoc(r.level),
				},
				"allow_lock_out": flagAttribute(false,
					fmt.Sprintf("Whether a plan may remove the last `%s`, or the caller's own right to manage these "+
						"members.", access.OwnerRole(r.level))),
			},
		},
	}
	if r.level == access.LevelOrg {
		d.Identity, d.ImportForms = []string{"org_id"}, []string{"<org_id>"}
		d.Schema.Attributes["id"], d.Schema.Attributes["org_id"] = idAttribute("The organization's ID."),
			settledAttribute(defaultOrgDoc)
	}
	return d
}

func (m *membersExclusiveModel) roster() roster { return rosterIn(m.Members, types.Set{}) }

func (r membersExclusiveResource) scope(m *membersExclusiveModel) (scope access.Scope, setID string) {
	if r.level == access.LevelOrg {
		return access.OrgScope(m.OrgID.ValueString()), m.OrgID.ValueString()
	}
	return access.InstanceScope(), instanceSetID
}

// show reports whether there was a roster to show.
func (r membersExclusiveResource) show(m *membersExclusiveModel, members roster) bool {
	if members != nil {
		_, setID := r.scope(m)
		m.ID = types.StringValue(setID)
		m.Members, _ = members.values()
	}
	return members != nil
}

func (r membersExclusiveResource) set(o *base.Operation, m *membersExclusiveModel) userSet {
	scope, setID := r.scope(m)
	set := userSet{Operation: o, name: ledger.MembersOf(scope), importID: setID, orgHint: scope.OrgID}
	if setID != "" {
		set.fetch = func(ctx context.Context) (access.Holdings, error) {
			members, err := o.Client.Members.ListSet(ctx, scope)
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
	return []ledger.Object{{Key: ledger.MembersOf(scope).All()}}
}

func (r membersExclusiveResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[membersExclusiveModel]) {
	m, kept := c.Planned, &membersExclusiveModel{}
	var saved access.Holdings
	if c.Prior != nil {
		saved = r.set(o, c.Prior).saved(ctx, c.Prior.roster())
		c.Before = append(c.Before, r.set(o, c.Prior).entries(saved)...)
	}
	if m == nil {
		c.Record(o)
		return
	}
	if c.Prior != nil && m.OrgID.Equal(c.Prior.OrgID) {
		kept = c.Prior
	} else if c.Prior == nil && r.level == access.LevelOrg {
		m.OrgID = planDefaultOrg(ctx, o, c.Config.OrgID)
	}
	set, isNew := r.set(o, m), kept != c.Prior
	if o.Client == nil || o.Failed() || (!isNew && m.Members.Equal(kept.Members)) {
		c.Record(o, set.entries(saved)...)
		return
	}
	scope, _ := r.scope(m)
	if isNew && scope.OrgID != "" && !checkedExists(o, scope.OrgID, o.Client.Orgs.Check(ctx, "org_id", scope.OrgID)) {
		return
	}
	change, ok := set.resolve(ctx, kept.roster(), m.roster())
	c.Record(o, set.entries(change.Wanted)...)
	switch {
	case !ok || o.Failed() || set.fetch == nil || !rosterKnown(m.Members):
	case isNew:
		set.checkAdoption(ctx, change.Wanted)
	case base.Known(m.AllowLockOut) && !m.AllowLockOut.ValueBool():
		lockOuts, err := o.Client.Members.LockOuts(ctx, scope, change.Shown, change.Wanted)
		if o.Checked(err) && len(lockOuts) > 0 {
			o.Fail(client.LockOutRefusal(lockOuts))
		}
	}
}

func (r membersExclusiveResource) Create(ctx context.Context, o *base.Operation, m *membersExclusiveModel) bool {
	return r.show(m, r.set(o, m).apply(ctx, nil, m.roster(), client.SetChange{Adopt: true}))
}

func (r membersExclusiveResource) Read(ctx context.Context, o *base.Operation, m *membersExclusiveModel) (bool, error) {
	current, err := r.set(o, m).refresh(ctx, m.roster())
	if err == nil && len(current) == 0 && r.level == access.LevelOrg {
		// An empty set is still a set, unless its organization is gone.
		if gone, err := o.Client.Orgs.Gone(ctx, m.OrgID.ValueString()); gone || err != nil {
			return false, err
		}
	}
	return r.show(m, current), err
}

func (r membersExclusiveResource) Update(ctx context.Context, o *base.Operation, prior, m *membersExclusiveModel) bool {
	return r.show(m, r.set(o, m).apply(ctx, prior.roster(), m.roster(),
		client.SetChange{AllowLockOut: m.AllowLockOut.ValueBool()}))
}

// Delete leaves the members in place: removing them all would lock everyone out.
func (membersExclusiveResource) Delete(context.Context, *base.Operation, *membersExclusiveModel) {}

func (r membersExclusiveResource) Find(_ context.Context, _ *base.Operation, id base.ImportID) (*membersExclusiveModel, error) {
	if id.Has(1, 1) != nil || (r.level == access.LevelInstance && id[0] != instanceSetID) {
		return nil, base.ErrMalformedID
	}
	return &membersExclusiveModel{OrgID: types.StringValue(id[0]), AllowLockOut: types.BoolValue(false)}, nil
}
