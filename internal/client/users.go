package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// UserClient reads users.
type UserClient struct {
	client    *Client
	directory share.Directory[access.User]
	reads     share.Batcher[struct{}, string, listing[access.User]]
	some      share.Memo[struct{}, []access.User]
	// resolved holds the keys for which Resolve found a user.
	resolved sync.Map
}

func newUserClient(client *Client) *UserClient {
	c := &UserClient{client: client}
	c.directory.KeysOf = userKeys
	c.reads.Fetch = c.fetchByIDs
	return c
}

// UserFilter selects users; empty fields select all. LoginName and Email ignore letter case.
type UserFilter struct {
	OrgID, LoginName, Email string
	ids                     []string
}

func idKey(id string) string         { return "id " + id }
func loginKey(name string) string    { return "login " + strings.ToLower(name) }
func emailKey(address string) string { return "email " + strings.ToLower(address) }

func userKeys(user access.User) []string {
	keys := []string{idKey(user.ID), emailKey(user.Email)}
	for _, name := range user.LoginNames {
		if key := loginKey(name); !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// List returns the matching users that the caller may see, by login name.
func (c *UserClient) List(ctx context.Context, filter UserFilter) ([]access.User, error) {
	listed, err := c.query(filter).all(ctx)
	// The server compares with LIKE, so its matches are checked again.
	users := listed.where(func(user access.User) bool {
		return (filter.LoginName == "" || slices.Contains(userKeys(user), loginKey(filter.LoginName))) &&
			(filter.Email == "" || strings.EqualFold(user.Email, filter.Email))
	})
	slices.SortFunc(users, func(a, b access.User) int {
		return cmp.Or(strings.Compare(a.LoginName, b.LoginName), strings.Compare(a.ID, b.ID))
	})
	return users, err
}

// Some returns the users that the caller may see, up to mostUsersExamined.
func (c *UserClient) Some(ctx context.Context) ([]access.User, error) {
	return c.some.Get(ctx, struct{}{}, func(ctx context.Context) ([]access.User, error) {
		listed, _, err := c.query(UserFilter{}).upTo(ctx, mostUsersExamined)
		return listed.rows, err
	})
}

// Named returns the users with the filter's login name or email address.
func (c *UserClient) Named(ctx context.Context, filter UserFilter) ([]access.User, error) {
	key := loginKey(filter.LoginName)
	if filter.LoginName == "" {
		key = emailKey(filter.Email)
	}
	users, err := c.directory.Find(ctx, key, c.sharedList(filter.OrgID, key))
	if err != nil || len(users) > 0 {
		return users, err
	}
	return c.List(ctx, filter)
}

// Get returns the user with an ID. A hidden user is a Denied error. orgHint, which may be
// empty, is the organization in which this and later users are most likely found.
func (c *UserClient) Get(ctx context.Context, id, orgHint string) (*access.User, error) {
	users, err := c.directory.Find(ctx, idKey(id), c.sharedList(orgHint, id), c.sharedList("", id))
	if err != nil || len(users) > 0 {
		return first(users), err
	}
	listed, err := c.reads.Get(ctx, struct{}{}, id)
	if user := first(listed.where(func(user access.User) bool { return user.ID == id })); user != nil || err != nil {
		return user, err
	}
	return c.fetch(ctx, id)
}

// Check returns a problem on user_id if the user is proven not to exist.
// Callers may give roles to users whom they cannot see.
func (c *UserClient) Check(ctx context.Context, id, orgHint string) error {
	user, err := c.Get(ctx, id, orgHint)
	if user != nil || IsDenied(err) {
		return nil
	}
	if err != nil {
		return err
	}
	if named, _ := c.Named(ctx, UserFilter{LoginName: id}); len(named) == 1 {
		return access.Problemf("user_id", fmt.Sprintf("%q is a login name, not a user ID", id),
			"That user's ID is %q. The zitadelrbac_user data source looks it up.", named[0].ID)
	}
	return missingUser(id)
}

func missingUser(id string) error {
	return access.Problemf("user_id", fmt.Sprintf("User %q does not exist", id),
		"user_id takes a user's ID; the zitadelrbac_user data source finds it by login name or email address. "+
			"If the user was deleted, remove this block. If this configuration creates the user, refer to that resource's id.")
}

func (c *UserClient) sharedList(orgID, saves string) share.List[access.User] {
	return c.query(UserFilter{OrgID: orgID}).asList("org "+orgID, saves, share.LookupsPerPage)
}

// fetch is the only read that tells a missing user from a hidden one.
func (c *UserClient) fetch(ctx context.Context, id string) (*access.User, error) {
	reply, err := read[userpb.GetUserByIDResponse](ctx, c.client, &userpb.GetUserByIDRequest{UserId: id})
	if transport.HasID(err, idUserMissing) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return new(c.fromWire(reply.GetUser())), nil
}

func (c *UserClient) fetchByIDs(ctx context.Context, _ struct{}, ids []string) (listing[access.User], error) {
	return inChunks(ctx, ids, func(chunk []string) query[access.User] { return c.query(UserFilter{ids: chunk}) })
}

func (c *UserClient) query(filter UserFilter) query[access.User] {
	const ignoreCase = objectpb.TextQueryMethod_TEXT_QUERY_METHOD_EQUALS_IGNORE_CASE
	var queries []*userpb.SearchQuery
	if filter.OrgID != "" {
		queries = append(queries,
			&userpb.SearchQuery{
				Query: &userpb.SearchQuery_OrganizationIdQuery{
					OrganizationIdQuery: &userpb.OrganizationIdQuery{OrganizationId: filter.OrgID},
				},
			})
	}
	if filter.LoginName != "" {
		queries = append(queries,
			&userpb.SearchQuery{Query: &userpb.SearchQuery_LoginNameQuery{LoginNameQuery: &userpb.LoginNameQuery{
				LoginName: filter.LoginName, Method: ignoreCase,
			}}})
	}
	if filter.Email != "" {
		queries = append(queries,
			&userpb.SearchQuery{Query: &userpb.SearchQuery_EmailQuery{EmailQuery: &userpb.EmailQuery{
				EmailAddress: filter.Email, Method: ignoreCase,
			}}})
	}
	if filter.ids != nil {
		queries = append(queries,
			&userpb.SearchQuery{
				Query: &userpb.SearchQuery_InUserIdsQuery{InUserIdsQuery: &userpb.InUserIDQuery{UserIds: filter.ids}},
			})
	}
	return query[access.User]{
		client:   c.client,
		identify: func(user access.User) string { return user.ID },
		fetch: func(ctx context.Context, w window) (page[access.User], error) {
			reply, err := read[userpb.ListUsersResponse](ctx, c.client,
				&userpb.ListUsersRequest{
					Query: w.listQuery(), Queries: queries, SortingColumn: userpb.UserFieldName_USER_FIELD_NAME_USER_NAME,
				})
			return pageOf(reply.GetResult(), reply.GetDetails().GetTotalResult(), c.fromWire), err
		},
	}
}

func (c *UserClient) fromWire(user *userpb.User) access.User {
	c.client.names.learn("user", user.GetUserId(), user.GetPreferredLoginName())
	return access.User{
		ID:          user.GetUserId(),
		OrgID:       user.GetDetails().GetResourceOwner(),
		Username:    user.GetUsername(),
		LoginName:   user.GetPreferredLoginName(),
		LoginNames:  slices.Sorted(slices.Values(user.GetLoginNames())),
		DisplayName: cmp.Or(user.GetHuman().GetProfile().GetDisplayName(), user.GetMachine().GetName()),
		Email:       user.GetHuman().GetEmail().GetEmail(),
		Machine:     user.GetMachine() != nil,
		State:       strings.ToLower(strings.TrimPrefix(user.GetState().String(), "USER_STATE_")),
	}
}
