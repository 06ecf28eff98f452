package client

import (
	"cmp"
	"context"
	"slices"
	"strings"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	permissionpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/internal_permission/v2"

	"terraform-provider-zitadelrbac/internal/access"
)

// ListMembers returns members by login name, and how many more are hidden.
// A nil scope selects all scopes, and an empty userID all users.
func (c *Client) ListMembers(ctx context.Context, scope *access.Scope, userID string) (members []access.Member, hidden int, err error) {
	var userIDs []string
	if userID != "" {
		userIDs = []string{userID}
	}
	listed, err := c.memberQuery(scope, userIDs...).all(ctx)
	slices.SortFunc(listed.rows, func(a, b access.Member) int {
		return cmp.Or(strings.Compare(a.LoginName, b.LoginName), strings.Compare(memberKey(a), memberKey(b)))
	})
	return listed.rows, listed.hidden, err
}

// MemberSet returns all members of a scope, or an error if some are hidden.
func (c *Client) MemberSet(ctx context.Context, scope access.Scope) ([]access.Member, error) {
	members, hidden, err := c.ListMembers(ctx, &scope, "")
	if err == nil && hidden > 0 {
		err = hiddenError("%d of the %d members of %s", hidden, hidden+len(members), scope)
	}
	return members, err
}

// Members is MemberSet, shared.
func (c *Client) Members(ctx context.Context, scope access.Scope) ([]access.Member, error) {
	return c.memberSets.get(ctx, scope, func(ctx context.Context) ([]access.Member, error) { return c.MemberSet(ctx, scope) })
}

// MemberNamed is Member for a user ID or a login name.
func (c *Client) MemberNamed(ctx context.Context, scope access.Scope, user string) (*access.Member, error) {
	// A membership shows its user's login name even to a caller who may not read the user.
	members, err := c.Members(ctx, scope)
	if err != nil && !Is(err, Denied) {
		return nil, err
	}
	for _, matches := range []func(access.Member) bool{
		func(member access.Member) bool { return member.UserID == user },
		func(member access.Member) bool { return strings.EqualFold(member.LoginName, user) },
	} {
		if i := slices.IndexFunc(members, matches); i >= 0 {
			return new(members[i]), nil
		}
	}
	users, resolveErr := c.ResolveUsers(ctx, []string{user}, "")
	if users[user].ID == "" {
		return nil, cmp.Or(resolveErr, err)
	}
	return c.Member(ctx, scope, users[user].ID)
}

// MemberOfV1Grant is Member for a project grant that is known by its ID in the v1 API.
func (c *Client) MemberOfV1Grant(ctx context.Context, projectID, v1GrantID, userID string) (*access.Member, error) {
	listed, err := c.memberQuery(nil, userID).all(ctx)
	member := first(listed.where(func(member access.Member) bool {
		return member.Scope.ProjectID == projectID && member.ProjectGrantID == v1GrantID
	}))
	if err == nil && member == nil && listed.hidden > 0 {
		err = hiddenError("all memberships of user %s", userID)
	}
	return member, err
}

// Member returns a user's membership in a scope.
func (c *Client) Member(ctx context.Context, scope access.Scope, userID string) (*access.Member, error) {
	key := memberKey(access.Member{Scope: scope, UserID: userID})
	members, err := c.members.find(ctx, c, key, func(member access.Member) []string { return []string{memberKey(member)} },
		shelfOf("all", scope.String(), lookupsPerPage, c.memberQuery(nil)),
		shelfOf(scope.String(), key, 1, c.memberQuery(&scope)))
	if err != nil || len(members) > 0 {
		return first(members), err
	}
	return c.memberFinder(scope, userID)(ctx)
}

func memberKey(member access.Member) string {
	return string(member.Scope.Level) + " " + member.ImportID()
}

func (c *Client) memberFinder(scope access.Scope, userID string) finder[access.Member] {
	return func(ctx context.Context) (*access.Member, error) {
		listed, err := c.memberReads.get(ctx, scope, userID)
		member := first(listed.where(func(member access.Member) bool { return member.UserID == userID }))
		if err == nil && member == nil && listed.hidden > 0 {
			err = hiddenError("the members of %s", scope)
		}
		return member, err
	}
}

func (c *Client) fetchMembers(ctx context.Context, scope access.Scope, userIDs []string) (listing[access.Member], error) {
	return inChunks(ctx, userIDs, func(chunk []string) query[access.Member] { return c.memberQuery(&scope, chunk...) })
}

func (c *Client) memberQuery(scope *access.Scope, userIDs ...string) query[access.Member] {
	var filters []*permissionpb.AdministratorSearchFilter
	order := permissionpb.AdministratorFieldName_ADMINISTRATOR_FIELD_NAME_CREATION_DATE
	if scope != nil {
		order = permissionpb.AdministratorFieldName_ADMINISTRATOR_FIELD_NAME_USER_ID
		filters = append(filters, &permissionpb.AdministratorSearchFilter{Filter: &permissionpb.AdministratorSearchFilter_Resource{Resource: scopeToFilter(*scope)}})
	}
	if len(userIDs) > 0 {
		filters = append(filters, &permissionpb.AdministratorSearchFilter{Filter: &permissionpb.AdministratorSearchFilter_InUserIdsFilter{InUserIdsFilter: &filterpb.InIDsFilter{Ids: userIDs}}})
	}
	members := query[access.Member]{
		client:   c,
		identify: memberKey,
		fetch: func(ctx context.Context, w window) (page[access.Member], error) {
			reply, err := read[permissionpb.ListAdministratorsResponse](ctx, c, permissionpb.InternalPermissionService_ListAdministrators_FullMethodName,
				&permissionpb.ListAdministratorsRequest{Pagination: w.pagination(), Filters: filters, SortingColumn: order})
			return pageOf(reply.GetAdministrators(), reply.GetPagination().GetTotalResult(), c.memberFromWire), err
		},
	}
	if scope != nil {
		// Whatever the server's filter lets through, a row of another scope must never count as a member of this one.
		members.keep = func(member access.Member) bool { return member.Scope == *scope }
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

func (c *Client) memberFromWire(admin *permissionpb.Administrator) access.Member {
	member := access.Member{
		Scope:     access.InstanceScope(),
		UserID:    admin.GetUser().GetId(),
		LoginName: admin.GetUser().GetPreferredLoginName(),
		UserOrgID: admin.GetUser().GetOrganizationId(),
		Roles:     access.Roles(admin.GetRoles()...),
	}
	switch org, project, grant := admin.GetOrganization(), admin.GetProject(), admin.GetProjectGrant(); {
	case org != nil:
		member.Scope, member.OwnerOrgID = access.OrgScope(org.GetId()), org.GetId()
	case project != nil:
		member.Scope, member.OwnerOrgID = access.ProjectScope(project.GetId()), project.GetOrganizationId()
	case grant != nil:
		member.Scope, member.OwnerOrgID = access.ProjectGrantScope(grant.GetProjectId(), grant.GetGrantedOrganizationId()), grant.GetOrganizationId()
		member.ProjectGrantID = grant.GetId()
	}
	if member.Scope.ProjectID != "" {
		c.noteOwner(member.Scope.ProjectID, member.OwnerOrgID)
	}
	return member
}
