package provider

import (
	"context"
	"fmt"
	"maps"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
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

func (r memberResource) Describe() description {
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
	return description{
		name: string(r.level) + "_member", identity: identity,
		importForms: []string{"<" + strings.Join(append(r.scopeArguments(), "user"), ">:<") + ">"},
		schema: schema.Schema{
			MarkdownDescription: fmt.Sprintf("Makes a user an administrator of one %s, with ZITADEL's own roles. Other members are left alone.", r.level.Noun()),
			Attributes:          attributes,
		},
	}
}

// member also reports whether the scope is known.
func (r memberResource) member(m *memberModel) (access.Member, bool) {
	member := access.Member{Scope: access.InstanceScope(), UserID: m.UserID.ValueString(), Roles: rolesIn(m.Roles), OwnerOrgID: m.OrgID.ValueString()}
	switch r.level {
	case access.LevelOrg:
		member.Scope = access.OrgScope(m.OrgID.ValueString())
		return member, known(m.OrgID)
	case access.LevelProject:
		member.Scope = access.ProjectScope(m.ProjectID.ValueString())
		return member, known(m.ProjectID)
	case access.LevelProjectGrant:
		member.Scope = access.ProjectGrantScope(m.ProjectID.ValueString(), m.GrantedOrgID.ValueString())
		return member, known(m.ProjectID, m.GrantedOrgID)
	default:
		return member, true
	}
}

func (m *memberModel) show(member access.Member) *memberModel {
	*m = memberModel{
		ID:           types.StringValue(member.ImportID()),
		OrgID:        types.StringValue(member.OwnerOrgID),
		ProjectID:    types.StringValue(member.Scope.ProjectID),
		GrantedOrgID: types.StringValue(member.Scope.OrgID),
		UserID:       types.StringValue(member.UserID),
		Roles:        setOf(member.Roles),
	}
	return m
}

func describeMember(member access.Member) string {
	return fmt.Sprintf("member %s of %s", member.UserID, member.Scope)
}

func (r memberResource) Plan(ctx context.Context, o *operation, c *change[memberModel]) {
	kept := &memberModel{}
	if c.prior != nil {
		before, _ := r.member(c.prior)
		var keeps *types.Set
		if c.planned != nil {
			if after, _ := r.member(c.planned); after.ImportID() == before.ImportID() {
				kept, keeps = c.prior, &c.planned.Roles
			}
		}
		if keeps == nil {
			o.claimOne(membersOf(before.Scope), true)
			r.warnOfLockOut(ctx, o, before, nil)
		} else if fullyKnown(*keeps) {
			r.warnOfLockOut(ctx, o, before, rolesIn(*keeps))
		}
	}
	m := c.planned
	if m == nil {
		return
	}
	if r.onProject() {
		m.OrgID = o.planOwner(ctx, m.ProjectID, c.config.OrgID, kept.OrgID)
	} else if r.level == access.LevelOrg && c.prior == nil {
		m.OrgID = o.planDefaultOrg(ctx, c.config.OrgID)
	}
	member, scopeKnown := r.member(m)
	if scopeKnown {
		o.claimOne(membersOf(member.Scope), false)
	}
	if kept == c.prior || o.client == nil {
		return
	}
	if known(m.UserID) {
		o.checkedExists(member.UserID, o.client.CheckUser(ctx, member.UserID, member.Scope.OrgID))
	}
	if arguments := r.scopeArguments(); member.Scope.OrgID != "" {
		o.checkedExists(member.Scope.OrgID, o.client.CheckOrg(ctx, arguments[len(arguments)-1], member.Scope.OrgID))
	}
}

// warnOfLockOut takes in what other member resources planned to give up, so that removing both of two owners warns too.
func (memberResource) warnOfLockOut(ctx context.Context, o *operation, member access.Member, keeps access.RoleSet) {
	if o.client == nil || len(member.Roles.Minus(keeps)) == 0 {
		return
	}
	members, err := o.client.Members(ctx, member.Scope)
	if !o.checked(err) {
		return
	}
	before := access.MemberHoldings(members)
	maps.Copy(before, o.planned.reduceMember(member, keeps))
	after := maps.Clone(before)
	after[member.UserID] = access.Holding{Roles: keeps}
	if lockOuts, err := o.client.LockOuts(ctx, member.Scope, before, after); o.checked(err) && len(lockOuts) > 0 {
		o.warn(access.Problemf("", "This change locks someone out of "+member.Scope.String(),
			"%s ZITADEL does not prevent that. Unless this is meant, give the role to someone else first.", strings.Join(lockOuts, " ")))
	}
}

func (r memberResource) Create(ctx context.Context, o *operation, m *memberModel) bool {
	if r.onProject() && !o.settleOwner(ctx, m.ProjectID, &m.OrgID) {
		return false
	}
	member, _ := r.member(m)
	created, err := o.client.CreateMember(ctx, member)
	o.ok("Cannot create "+describeMember(member), err)
	m.show(member)
	return created != nil
}

func (r memberResource) Read(ctx context.Context, o *operation, m *memberModel) (bool, error) {
	wanted, _ := r.member(m)
	var found *access.Member
	var err error
	if r.level == access.LevelProjectGrant && wanted.Scope.OrgID == "" {
		// Moved from the official provider, whose ID for the project grant stands in for ours until now.
		found, err = o.client.MemberOfV1Grant(ctx, wanted.Scope.ProjectID, m.ID.ValueString(), wanted.UserID)
	} else {
		found, err = o.client.Member(ctx, wanted.Scope, wanted.UserID)
	}
	if found != nil {
		m.show(*found)
	}
	return found != nil, err
}

func (r memberResource) Update(ctx context.Context, o *operation, _, m *memberModel) bool {
	if r.onProject() && !o.settleOwner(ctx, m.ProjectID, &m.OrgID) {
		return false
	}
	member, _ := r.member(m)
	return o.ok("Cannot update "+describeMember(member), o.client.UpdateMember(ctx, member))
}

func (r memberResource) Delete(ctx context.Context, o *operation, m *memberModel) {
	member, _ := r.member(m)
	o.ok("Cannot delete "+describeMember(member), o.client.DeleteMember(ctx, member.Scope, member.UserID))
}

func (r memberResource) Find(ctx context.Context, o *operation, id importID) (*memberModel, error) {
	parts := len(r.scopeArguments()) + 1
	if err := id.has(parts, len(id)); err != nil {
		return nil, err
	}
	scope := map[access.Level]access.Scope{
		access.LevelInstance:     access.InstanceScope(),
		access.LevelOrg:          access.OrgScope(id[0]),
		access.LevelProject:      access.ProjectScope(id[0]),
		access.LevelProjectGrant: access.ProjectGrantScope(id[0], id.part(1)),
	}[r.level]
	// The user is all that follows the scope, since an ID may hold colons.
	found, err := o.client.MemberNamed(ctx, scope, strings.Join(id[parts-1:], ":"))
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
func (r memberResource) findByOfficialID(ctx context.Context, o *operation, scope access.Scope, user string, rest importID) (found *access.Member, err error) {
	switch {
	case len(rest) > 1 || (len(rest) == 1 && !r.onProject()):
		return nil, errMalformedID
	case r.level == access.LevelOrg:
		return o.client.Member(ctx, access.OrgScope(user), scope.OrgID)
	case len(rest) == 1:
		found, err = o.client.MemberNamed(ctx, scope, user)
	}
	if found == nil && err == nil && r.level == access.LevelProjectGrant {
		found, err = o.client.MemberOfV1Grant(ctx, scope.ProjectID, scope.OrgID, user)
	}
	if found != nil && len(rest) == 1 && rest[0] != found.OwnerOrgID {
		return nil, errMalformedID
	}
	return found, err
}

func (r memberResource) FromOfficial(state officialState) *memberModel {
	m := &memberModel{OrgID: types.StringValue(state.OrgID), ProjectID: types.StringValue(state.ProjectID), UserID: types.StringValue(state.UserID), Roles: setOf(access.Roles(state.Roles...))}
	member, _ := r.member(m)
	if m.show(member); r.level == access.LevelProjectGrant {
		m.ID = types.StringValue(state.GrantID)
	}
	return m
}
