package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	permissionpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/internal_permission/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// MemberClient reads and writes administrators.
type MemberClient struct {
	client    *Client
	directory share.Directory[access.Member]
	byScope   share.Memo[access.Scope, []access.Member]
	reads     *mergedReads[access.Member]
}

func newMemberClient(client *Client) *MemberClient {
	c := &MemberClient{client: client}
	c.directory.KeysOf = func(member access.Member) []string { return []string{memberKey(member), scopeKey(member.Scope)} }
	query := func(wide cover) share.Query[access.Member] {
		if wide.scope.Level == "" {
			return c.query(nil, wide.userIDs...)
		}
		return c.query(&wide.scope, wide.userIDs...)
	}
	c.reads = newMergedReads(client, query, func(s selection, member access.Member) bool {
		return member.Scope == s.scope && s.hasUser(member.UserID)
	})
	return c
}

func (c *MemberClient) forget() {
	c.directory.Forget()
	c.byScope.Forget()
}

// List returns members by login name, and how many more are hidden.
// A nil scope selects all scopes, and an empty userID all users.
func (c *MemberClient) List(ctx context.Context, scope *access.Scope, userID string) (members []access.Member,
	hidden int, err error) {
	var userIDs []string
	if userID != "" {
		userIDs = []string{userID}
	}
	listed, err := c.query(scope, userIDs...).All(ctx)
	slices.SortFunc(listed.Rows, func(a, b access.Member) int {
		return cmp.Or(strings.Compare(a.LoginName, b.LoginName), strings.Compare(memberKey(a), memberKey(b)))
	})
	return listed.Rows, listed.Hidden, err
}

// ListSet returns all members of a scope, or an error if some are hidden.
func (c *MemberClient) ListSet(ctx context.Context, scope access.Scope) ([]access.Member, error) {
	listed, err := c.reads.get(ctx, selection{scope: scope})
	if err == nil && listed.Hidden > 0 {
		err = hiddenError("%d of the %d members of %s", listed.Hidden, listed.Hidden+len(listed.Rows), scope)
	}
	return listed.Rows, err
}

// Set is ListSet for plans. It shares its reads with other sets.
func (c *MemberClient) Set(ctx context.Context, scope access.Scope) ([]access.Member, error) {
	own := func() ([]access.Member, error) { return c.ListSet(ctx, scope) }
	return sharedSet(ctx, &c.directory, scopeKey(scope), own, c.query(nil).AsList("all", scope.String(), share.LookupsPerPage))
}

// All is Set, read once.
func (c *MemberClient) All(ctx context.Context, scope access.Scope) ([]access.Member, error) {
	return c.byScope.Get(ctx, scope, func(ctx context.Context) ([]access.Member, error) { return c.Set(ctx, scope) })
}

// LockOuts says in which ways changing a scope's members from before to after locks someone out.
func (c *MemberClient) LockOuts(ctx context.Context, scope access.Scope, before, after access.Holdings) ([]string, error) {
	if len(before.LostTo(after)) == 0 {
		return nil, nil
	}
	caller, owner, err := c.callerAndOwner(ctx, scope)
	if err != nil {
		return nil, err
	}
	shutOut, err := c.client.Users.shutOut(ctx, access.HoldersToCheck(scope, before, after))
	return access.LockOuts(scope, owner, before, after, caller, shutOut), err
}

// LockOutRefusal is the problem with a change that has lock-outs.
func LockOutRefusal(lockOuts []string) *access.Problem {
	return access.Problemf("members", "This change locks someone out",
		"%s Keep the role, or set allow_lock_out = true if this is meant.", strings.Join(lockOuts, " "))
}

// NeededByCaller reports whether the caller could not create a membership again once it has deleted it.
func (c *MemberClient) NeededByCaller(ctx context.Context, scope access.Scope, userID string) (bool, error) {
	caller, owner, err := c.callerAndOwner(ctx, scope)
	return err == nil && caller.User.ID == userID && caller.LockedOut(scope, owner, caller.RolesIn(scope), nil), err
}

func (c *MemberClient) callerAndOwner(ctx context.Context, scope access.Scope) (caller access.Caller, owner string, err error) {
	caller, err = c.client.Caller(ctx)
	if err == nil && scope.ProjectID != "" {
		owner, err = c.client.Projects.Owner(ctx, scope.ProjectID)
	}
	return caller, owner, err
}

// ScopeGone reports whether what a scope's members would administer is proven not to exist.
func (c *MemberClient) ScopeGone(ctx context.Context, scope access.Scope) (bool, error) {
	switch scope.Level {
	case access.LevelOrg:
		return c.client.Orgs.Gone(ctx, scope.OrgID)
	case access.LevelProject:
		project, err := c.client.Projects.Get(ctx, scope.ProjectID)
		return project == nil && err == nil, err
	case access.LevelProjectGrant:
		grant, err := c.client.ProjectGrants.Get(ctx, scope.ProjectID, scope.OrgID)
		return grant == nil && err == nil, err
	}
	return false, nil
}

// GetNamed is Get for a user ID or a login name.
func (c *MemberClient) GetNamed(ctx context.Context, scope access.Scope, user string) (*access.Member, error) {
	// A membership shows its user's login name even to a caller who may not read the user.
	members, err := c.All(ctx, scope)
	if err != nil && !IsDenied(err) {
		return nil, err
	}
	var index access.UserIndex
	for _, member := range members {
		index.Add(member.UserID, member.LoginName)
	}
	if i := slices.IndexFunc(members, func(member access.Member) bool { return member.UserID == index.Find(user) }); i >= 0 {
		return new(members[i]), nil
	}
	users, resolveErr := c.client.Users.Resolve(ctx, []string{user}, "")
	if users[user].ID == "" {
		return nil, cmp.Or(resolveErr, err)
	}
	return c.Get(ctx, scope, users[user].ID)
}

// GetOfV1Grant is Get for a project grant that is known by its ID in the v1 API.
func (c *MemberClient) GetOfV1Grant(ctx context.Context, projectID, v1GrantID, userID string) (*access.Member, error) {
	listed, err := c.query(nil, userID).All(ctx)
	member := first(where(listed.Rows, func(member access.Member) bool {
		return member.Scope.ProjectID == projectID && member.ProjectGrantID == v1GrantID
	}))
	if err == nil && member == nil && listed.Hidden > 0 {
		err = hiddenError("all memberships of user %s", userID)
	}
	return member, err
}

// Get returns a user's membership in a scope.
func (c *MemberClient) Get(ctx context.Context, scope access.Scope, userID string) (*access.Member, error) {
	key := memberKey(access.Member{Scope: scope, UserID: userID})
	members, err := c.directory.Find(ctx, key,
		c.query(nil).AsList("all", scope.String(), share.LookupsPerPage),
		c.query(&scope).AsList(scope.String(), key, 1))
	if err != nil || len(members) > 0 {
		return first(members), err
	}
	return c.finder(scope, userID)(ctx)
}

func scopeKey(scope access.Scope) string { return fmt.Sprintf("all of %#v", scope) }

func memberKey(member access.Member) string {
	return string(member.Scope.Level) + " " + member.ImportID()
}

func (c *MemberClient) finder(scope access.Scope, userID string) finder[access.Member] {
	return func(ctx context.Context) (*access.Member, error) {
		listed, err := c.reads.get(ctx, selection{scope, userID})
		member := first(listed.Rows)
		if err == nil && member == nil && listed.Hidden > 0 {
			err = hiddenError("the members of %s", scope)
		}
		return member, err
	}
}

func (c *MemberClient) query(scope *access.Scope, userIDs ...string) share.Query[access.Member] {
	order := permissionpb.AdministratorFieldName_ADMINISTRATOR_FIELD_NAME_CREATION_DATE
	if scope != nil {
		order = permissionpb.AdministratorFieldName_ADMINISTRATOR_FIELD_NAME_USER_ID
	}
	type wire = permissionpb.AdministratorSearchFilter
	wanted := filters[wire]{}.
		with(scope != nil, &wire{Filter: &permissionpb.AdministratorSearchFilter_Resource{
			Resource: scopeToFilter(*cmp.Or(scope, &access.Scope{}))}}).
		with(len(userIDs) > 0, &wire{Filter: &permissionpb.AdministratorSearchFilter_InUserIdsFilter{
			InUserIdsFilter: inIDs(userIDs...)}})
	members := share.Query[access.Member]{
		Pager:    c.client.pager,
		Identify: memberKey,
		Fetch: func(ctx context.Context, w share.Window) (share.Page[access.Member], error) {
			reply, err := read[permissionpb.ListAdministratorsResponse](ctx, c.client,
				&permissionpb.ListAdministratorsRequest{Pagination: pagination(w), Filters: wanted, SortingColumn: order})
			return pageOf(reply.GetAdministrators(), reply.GetPagination().GetTotalResult(), c.fromWire), err
		},
	}
	if scope != nil {
		// Whatever the server's filter lets through, a row of another scope must never count as a member of this one.
		members.Keep = func(member access.Member) bool { return member.Scope == *scope }
	}
	return members
}

func scopeToFilter(scope access.Scope) *permissionpb.ResourceFilter {
	switch scope.Level {
	case access.LevelOrg:
		return &permissionpb.ResourceFilter{Resource: &permissionpb.ResourceFilter_OrganizationId{OrganizationId: scope.OrgID}}
	case access.LevelProject:
		return &permissionpb.ResourceFilter{Resource: &permissionpb.ResourceFilter_ProjectId{ProjectId: scope.ProjectID}}
	case access.LevelProjectGrant:
		return &permissionpb.ResourceFilter{Resource: &permissionpb.ResourceFilter_ProjectGrant_{
			ProjectGrant: &permissionpb.ResourceFilter_ProjectGrant{ProjectId: scope.ProjectID, OrganizationId: scope.OrgID}}}
	default:
		return &permissionpb.ResourceFilter{Resource: &permissionpb.ResourceFilter_Instance{Instance: true}}
	}
}

func (c *MemberClient) fromWire(admin *permissionpb.Administrator) access.Member {
	member := access.Member{
		Scope:       access.InstanceScope(),
		UserID:      admin.GetUser().GetId(),
		LoginName:   admin.GetUser().GetPreferredLoginName(),
		UserOrgID:   admin.GetUser().GetOrganizationId(),
		Roles:       access.Roles(admin.GetRoles()...),
		ProjectName: cmp.Or(admin.GetProject().GetName(), admin.GetProjectGrant().GetProjectName()),
		CreatedAt:   admin.GetCreationDate().AsTime(),
		ChangedAt:   admin.GetChangeDate().AsTime(),
	}
	switch org, project, grant := admin.GetOrganization(), admin.GetProject(), admin.GetProjectGrant(); {
	case org != nil:
		member.Scope, member.OwnerOrgID = access.OrgScope(org.GetId()), org.GetId()
		c.client.names.learn("organization", org.GetId(), org.GetName())
	case project != nil:
		member.Scope, member.OwnerOrgID = access.ProjectScope(project.GetId()), project.GetOrganizationId()
	case grant != nil:
		member.Scope, member.OwnerOrgID = access.ProjectGrantScope(grant.GetProjectId(),
			grant.GetGrantedOrganizationId()), grant.GetOrganizationId()
		member.ProjectGrantID = grant.GetId()
	}
	c.client.names.learn("user", member.UserID, member.LoginName)
	if member.Scope.ProjectID != "" {
		c.client.Projects.noteOwner(member.Scope.ProjectID, member.OwnerOrgID)
	}
	return member
}
