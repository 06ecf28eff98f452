package provider

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// memberResource is the four member resources, which differ only in the arguments that name their scope.
type memberResource struct{ level access.Level }

type memberModel struct {
	ID           types.String `tfsdk:"id"`
	OrgID        types.String `tfsdk:"org_id"`
	ProjectID    types.String `tfsdk:"project_id"`
	GrantedOrgID types.String `tfsdk:"granted_org_id"`
	UserID       types.String `tfsdk:"user_id"`
	Roles        types.Set    `tfsdk:"roles"`
}

const defaultOrgDoc = "The organization. Default: the provider's `org_id`, or else the caller's own."

func adminRolesDoc(level access.Level) string {
	return "Built in: `" + strings.Join(access.BuiltInRoles(level), "`, `") + "`."
}

// scopeArguments name the scope, in the order of the import ID.
func (r memberResource) scopeArguments() []string {
	return map[access.Level][]string{
		access.LevelOrg:          {"org_id"},
		access.LevelProject:      {"project_id"},
		access.LevelProjectGrant: {"project_id", "granted_org_id"},
	}[r.level]
}

func (r memberResource) onProject() bool {
	return r.level == access.LevelProject || r.level == access.LevelProjectGrant
}

func (r memberResource) Describe() base.Description {
	identity := append(r.scopeArguments(), "user_id")
	attributes := map[string]schema.Attribute{
		"id":      idAttribute("`" + strings.Join(identity, ":") + "`."),
		"user_id": referenceAttribute("The user, who may belong to any organization."),
		"roles": schema.SetAttribute{
			Required: true, ElementType: types.StringType, Validators: []validator.Set{adminRolesRule(r.level)},
			MarkdownDescription: "All of the user's administrator roles here; at least one. " + adminRolesDoc(r.level),
		},
	}
	if r.level == access.LevelOrg {
		attributes["org_id"] = settledAttribute(defaultOrgDoc)
	}
	if r.onProject() {
		attributes["project_id"], attributes["org_id"] = referenceAttribute("The project."), ownerAttribute()
	}
	if r.level == access.LevelProjectGrant {
		attributes["granted_org_id"] = referenceAttribute("The organization that the project is granted to.")
	}
	return base.Description{
		Name: string(r.level) + "_member", Identity: identity,
		ImportForms:     []string{"<" + strings.Join(append(r.scopeArguments(), "user"), ">:<") + ">"},
		OfficialAliases: []string{"zitadel_administrator"},
		Schema: schema.Schema{
			MarkdownDescription: fmt.Sprintf("Makes a user an administrator of one %s, with ZITADEL's own roles. "+
				"Other members are left alone.", r.level.Noun()),
			Attributes: attributes,
		},
	}
}

func (r memberResource) member(m *memberModel) access.Member {
	return access.Member{
		Scope:  r.scope(m.ProjectID.ValueString(), m.OrgID.ValueString(), m.GrantedOrgID.ValueString()),
		UserID: m.UserID.ValueString(), Roles: base.RolesIn(m.Roles), OwnerOrgID: m.OrgID.ValueString(),
	}
}

func (r memberResource) scope(projectID, orgID, grantedOrgID string) access.Scope {
	switch r.level {
	case access.LevelOrg:
		return access.OrgScope(orgID)
	case access.LevelProject:
		return access.ProjectScope(projectID)
	case access.LevelProjectGrant:
		return access.ProjectGrantScope(projectID, grantedOrgID)
	}
	return access.InstanceScope()
}

func (m *memberModel) show(member access.Member) *memberModel {
	*m = memberModel{
		ID:           types.StringValue(member.ImportID()),
		OrgID:        types.StringValue(member.OwnerOrgID),
		ProjectID:    types.StringValue(member.Scope.ProjectID),
		GrantedOrgID: types.StringValue(member.Scope.OrgID),
		UserID:       types.StringValue(member.UserID),
		Roles:        base.SetOf(member.Roles),
	}
	return m
}

func describeMember(member access.Member) string {
	return fmt.Sprintf("member %s of %s", member.UserID, member.Scope)
}

func (r memberResource) Objects(m *memberModel) []ledger.Object {
	member := r.member(m)
	key := ledger.MembersOf(member.Scope).One(member.UserID)
	return []ledger.Object{{Key: key, Roles: member.Roles, Unknown: !base.FullyKnown(m.Roles)}}
}

func (r memberResource) Plan(ctx context.Context, o *base.Operation, c *base.Change[memberModel]) {
	m, kept := c.Planned, &memberModel{}
	if c.Prior != nil && m != nil && r.member(m).ImportID() == r.member(c.Prior).ImportID() {
		kept = c.Prior
	}
	switch {
	case m == nil:
	case r.onProject():
		m.OrgID = planOwner(ctx, o, m.ProjectID, c.Config.OrgID, kept.OrgID)
	case r.level == access.LevelOrg && c.Prior == nil:
		m.OrgID = planDefaultOrg(ctx, o, c.Config.OrgID)
	}
	c.Record(ctx, o)
	if o.Client == nil || o.Failed() {
		return
	}
	if c.Prior != nil && (kept != c.Prior || !m.Roles.Equal(kept.Roles)) {
		r.warnOfLockOut(ctx, o, r.member(c.Prior))
	}
	if m == nil || kept == c.Prior {
		return
	}
	member := r.member(m)
	if base.Known(m.UserID) {
		checkedExists(o, member.UserID, o.Client.Users.Check(ctx, member.UserID, member.Scope.OrgID))
	}
	if member.Scope.OrgID != "" {
		checkedExists(o, member.Scope.OrgID, o.Client.Orgs.Check(ctx, orgArgument(member.Scope), member.Scope.OrgID))
	}
}

// warnOfLockOut takes in what the member resources planned so far give and take, so that removing both of two owners warns.
func (memberResource) warnOfLockOut(ctx context.Context, o *base.Operation, member access.Member) {
	planned := access.Holdings{}
	for key, claims := range o.Ledger.In(ledger.MembersOf(member.Scope)) {
		if declared := cmp.Or(claims.Declared(), &ledger.Object{}); !declared.Unknown && !key.Whole {
			planned[key.Name] = access.Holding{Roles: declared.Roles}
		}
	}
	if left, known := planned[member.UserID]; !known || len(member.Roles.Minus(left.Roles)) == 0 {
		return
	}
	members, err := o.Client.Members.All(ctx, member.Scope)
	if !o.Checked(err) {
		return
	}
	after := access.MemberHoldings(members)
	held := after[member.UserID]
	maps.Copy(after, planned)
	before := maps.Clone(after)
	before[member.UserID] = held
	lockOuts, err := o.Client.Members.LockOuts(ctx, member.Scope, before, after)
	if o.Checked(err) && len(lockOuts) > 0 {
		o.Warn(access.Problemf("", "This change locks someone out of "+member.Scope.String(),
			"%s ZITADEL does not prevent that. Even if this plan gives the role to someone else, Terraform may take it "+
				"first. Unless this is meant, give it in an apply of its own.", strings.Join(lockOuts, " ")))
	}
}

func (r memberResource) Create(ctx context.Context, o *base.Operation, m *memberModel) bool {
	if r.onProject() && !settleOwner(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	member := r.member(m)
	created, err := o.Client.Members.Create(ctx, member)
	o.OK("Cannot create "+describeMember(member), err)
	m.show(member)
	return created != nil
}

func (r memberResource) Read(ctx context.Context, o *base.Operation, m *memberModel) (bool, error) {
	wanted := r.member(m)
	var found *access.Member
	var err error
	if r.level == access.LevelProjectGrant && wanted.Scope.OrgID == "" {
		// Moved from the official provider, whose ID for the project grant stands in for ours until now.
		found, err = o.Client.Members.GetOfV1Grant(ctx, wanted.Scope.ProjectID, m.ID.ValueString(), wanted.UserID)
	} else {
		found, err = o.Client.Members.Get(ctx, wanted.Scope, wanted.UserID)
		if found == nil && err == nil {
			return keptForDeletedUser(ctx, o, wanted.UserID, describeMember(wanted))
		}
	}
	if found != nil {
		m.show(*found)
	}
	return found != nil, err
}

func (r memberResource) Update(ctx context.Context, o *base.Operation, _, m *memberModel) bool {
	if r.onProject() && !settleOwner(ctx, o, m.ProjectID, &m.OrgID) {
		return false
	}
	member := r.member(m)
	err := o.Client.Members.Update(ctx, member)
	return o.OK("Cannot update "+describeMember(member), unlessUserDeleted(ctx, o, member.UserID, err))
}

func (r memberResource) Delete(ctx context.Context, o *base.Operation, m *memberModel) {
	member := r.member(m)
	o.OK("Cannot delete "+describeMember(member), o.Client.Members.Delete(ctx, member.Scope, member.UserID))
}

func (r memberResource) Find(ctx context.Context, o *base.Operation, id base.ImportID) (*memberModel, error) {
	parts := len(r.scopeArguments()) + 1
	if err := id.Has(parts, len(id)); err != nil {
		return nil, err
	}
	scope := r.scope(id[0], id[0], id.Part(1))
	// The user is all that follows the scope, since an ID may hold colons.
	found, err := o.Client.Members.GetNamed(ctx, scope, strings.Join(id[parts-1:], ":"))
	if found == nil && err == nil {
		found, err = r.findByOfficialID(ctx, o, scope, id[parts-1], id[parts:])
	}
	if found == nil {
		return nil, err
	}
	return new(memberModel).show(*found), nil
}

// findByOfficialID takes the official provider's forms: <user_id>:<org_id> on an organization, a last
// part with the project's owner, and its own ID for a project grant in place of the granted organization.
func (r memberResource) findByOfficialID(ctx context.Context, o *base.Operation, scope access.Scope, user string,
	rest base.ImportID) (found *access.Member, err error) {
	switch {
	case len(rest) > 1 || (len(rest) == 1 && !r.onProject()):
		return nil, base.ErrMalformedID
	case r.level == access.LevelOrg:
		return o.Client.Members.Get(ctx, access.OrgScope(user), scope.OrgID)
	case len(rest) == 1:
		found, err = o.Client.Members.GetNamed(ctx, scope, user)
	}
	if found == nil && err == nil && r.level == access.LevelProjectGrant {
		found, err = o.Client.Members.GetOfV1Grant(ctx, scope.ProjectID, scope.OrgID, user)
	}
	if found != nil && len(rest) == 1 && rest[0] != found.OwnerOrgID {
		return nil, base.ErrMalformedID
	}
	return found, err
}

func (r memberResource) FromOfficial(state base.OfficialState) *memberModel {
	// Only a zitadel_administrator names the granted organization.
	var grantedOrgID string
	if state.Text("resource_type") == "project_grant" {
		grantedOrgID = state.Text("org_id")
	}
	m := new(memberModel).show(access.Member{
		Scope:  r.scope(state.Text("project_id"), state.Text("org_id"), grantedOrgID),
		UserID: state.Text("user_id"), Roles: state.Roles("roles"), OwnerOrgID: state.Text("org_id"),
	})
	if r.level == access.LevelProjectGrant && grantedOrgID == "" {
		m.ID = types.StringValue(state.Text("grant_id"))
	}
	return m
}
