package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// UserClient reads users.
type UserClient struct {
	client    *Client
	directory share.Directory[access.User]
	reads     share.Batcher[struct{}, string, share.Listing[access.User]]
	some      share.Memo[struct{}, someUsers]
	// resolved holds the keys for which Resolve found a user.
	resolved sync.Map
}

func newUserClient(client *Client) *UserClient {
	c := &UserClient{client: client}
	c.directory.KeysOf = userKeys
	c.reads.Fetch = func(ctx context.Context, _ struct{}, ids []string) (share.Listing[access.User], error) {
		return c.ListByID(ctx, ids)
	}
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
	listed, err := c.query(filter).All(ctx)
	// The server compares with LIKE, so its matches are checked again.
	users := where(listed.Rows, func(user access.User) bool {
		return (filter.LoginName == "" || slices.Contains(userKeys(user), loginKey(filter.LoginName))) &&
			(filter.Email == "" || strings.EqualFold(user.Email, filter.Email))
	})
	slices.SortFunc(users, func(a, b access.User) int {
		return cmp.Or(strings.Compare(a.LoginName, b.LoginName), strings.Compare(a.ID, b.ID))
	})
	return users, err
}

// mostUsersExamined bounds a search among all users.
const mostUsersExamined = 20000

type someUsers struct {
	users    []access.User
	complete bool
}

// Some returns the users that the caller may see, up to mostUsersExamined, and whether those are all.
func (c *UserClient) Some(ctx context.Context) (users []access.User, complete bool, err error) {
	some, err := c.some.Get(ctx, struct{}{}, func(ctx context.Context) (someUsers, error) {
		listed, complete, err := c.query(UserFilter{}).UpTo(ctx, mostUsersExamined)
		return someUsers{listed.Rows, complete}, err
	})
	return some.users, some.complete, err
}

// CatchUp makes lists show the users who were created before, as asking for any one user does.
func (c *UserClient) CatchUp(ctx context.Context) error {
	_, err := c.Find(ctx, "0")
	return err
}

// Deleted returns those of the IDs that are proven to be no user's. A user whom the caller cannot see is not among them.
func (c *UserClient) Deleted(ctx context.Context, ids []string) (deleted []string, err error) {
	listed, err := c.ListByID(ctx, ids)
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for _, user := range listed.Rows {
		seen[user.ID] = true
	}
	for _, id := range where(ids, func(id string) bool { return !seen[id] }) {
		if user, err := c.Find(ctx, id); user == nil && err == nil {
			deleted = append(deleted, id)
		} else if err != nil && !IsDenied(err) {
			return nil, err
		}
	}
	return deleted, nil
}

// shutOut returns those of the users who are seen to be unable to log in.
func (c *UserClient) shutOut(ctx context.Context, ids []string) (shutOut []string, err error) {
	listed, err := c.ListByID(ctx, ids)
	for _, user := range listed.Rows {
		org, orgErr := c.client.Orgs.Visible(ctx, user.OrgID)
		if orgErr != nil && !IsDenied(orgErr) {
			return nil, orgErr
		}
		// Service accounts get tokens even in an inactive organization.
		if user.State != "active" || (org != nil && !org.Active && !user.Machine) {
			shutOut = append(shutOut, user.ID)
		}
	}
	return shutOut, err
}

// awaitListed is part of the proof for a new grant or member, since lists hide those while their user has no login name
// on the read side. Asking for the user makes that catch up. If the name is still missing, problem is set.
func (c *UserClient) awaitListed(id string, problem *error) commit.Check {
	return func(ctx context.Context) (bool, error) {
		user, err := c.Find(ctx, id)
		if err == nil && (user == nil || user.LoginName == "") {
			*problem = access.Problemf("user_id", fmt.Sprintf("User %s is missing from ZITADEL's lists", id),
				"Its read side skipped the user's creation, so no list shows what that user holds. The new roles were "+
					"taken away again, because no plan could see or revoke them. Delete the user and create it anew.")
		}
		if IsDenied(err) {
			err = nil
		}
		return err == nil, err
	}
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
	if user := first(where(listed.Rows, func(user access.User) bool { return user.ID == id })); user != nil || err != nil {
		return user, err
	}
	return c.Find(ctx, id)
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
	return c.query(UserFilter{OrgID: orgID}).AsList("org "+orgID, saves, share.LookupsPerPage)
}

// Find asks afresh. It is the only read that tells a missing user from a hidden one.
func (c *UserClient) Find(ctx context.Context, id string) (*access.User, error) {
	reply, err := read[userpb.GetUserByIDResponse](ctx, c.client, &userpb.GetUserByIDRequest{UserId: id})
	if transport.HasID(err, idUserMissing) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return new(c.fromWire(reply.GetUser())), nil
}

// ListByID returns those of the users whom the caller may see.
func (c *UserClient) ListByID(ctx context.Context, ids []string) (share.Listing[access.User], error) {
	return share.InChunks(ctx, ids, func(chunk []string) share.Query[access.User] { return c.query(UserFilter{ids: chunk}) })
}

func (c *UserClient) query(filter UserFilter) share.Query[access.User] {
	type wire = userpb.SearchQuery
	wanted := filters[wire]{}.
		with(filter.OrgID != "", &wire{Query: &userpb.SearchQuery_OrganizationIdQuery{
			OrganizationIdQuery: &userpb.OrganizationIdQuery{OrganizationId: filter.OrgID}}}).
		with(filter.LoginName != "", &wire{Query: &userpb.SearchQuery_LoginNameQuery{
			LoginNameQuery: &userpb.LoginNameQuery{LoginName: filter.LoginName, Method: ignoreCase}}}).
		with(filter.Email != "", &wire{Query: &userpb.SearchQuery_EmailQuery{
			EmailQuery: &userpb.EmailQuery{EmailAddress: filter.Email, Method: ignoreCase}}}).
		with(filter.ids != nil, &wire{Query: &userpb.SearchQuery_InUserIdsQuery{
			InUserIdsQuery: &userpb.InUserIDQuery{UserIds: filter.ids}}})
	return share.Query[access.User]{
		Pager:    c.client.pager,
		Identify: func(user access.User) string { return user.ID },
		Fetch: func(ctx context.Context, w share.Window) (share.Page[access.User], error) {
			reply, err := read[userpb.ListUsersResponse](ctx, c.client, &userpb.ListUsersRequest{
				Query: listQuery(w), Queries: wanted, SortingColumn: userpb.UserFieldName_USER_FIELD_NAME_USER_NAME,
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
