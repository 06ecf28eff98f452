package sandbox

import (
	"context"

	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"
)

func (s *Server) getUser(c *caller, r *userpb.GetUserByIDRequest) (*userpb.GetUserByIDResponse, error) {
	// ZITADEL catches up with its users first. Here that would wait for all tables, so it does only if one is behind.
	if len(s.visible.users) < len(s.stored.users) {
		s.wake(context.Background())
	}
	u := s.visible.users[r.GetUserId()]
	if u == nil {
		return nil, notFound("QUERY-Dfbg2", "User could not be found")
	}
	if err := c.requireToRead(u); err != nil {
		return nil, err
	}
	return &userpb.GetUserByIDResponse{Details: u.details(u.orgID), User: s.visible.userMessage(u)}, nil
}

func (c *caller) requireToRead(u *user) error {
	if u.id == c.userID {
		return nil
	}
	return c.require("user.read", inOrg(u.orgID))
}

var userOrders = map[userpb.UserFieldName]order[*user]{
	userpb.UserFieldName_USER_FIELD_NAME_USER_NAME:    byText((*user).loginName),
	userpb.UserFieldName_USER_FIELD_NAME_FIRST_NAME:   byText((*user).givenName),
	userpb.UserFieldName_USER_FIELD_NAME_LAST_NAME:    byText((*user).familyName),
	userpb.UserFieldName_USER_FIELD_NAME_NICK_NAME:    byText((*user).nickName),
	userpb.UserFieldName_USER_FIELD_NAME_DISPLAY_NAME: byText((*user).displayName),
	userpb.UserFieldName_USER_FIELD_NAME_EMAIL:        byText((*user).email),
	userpb.UserFieldName_USER_FIELD_NAME_STATE:        byText(func(u *user) string { return u.state().String() }),
	userpb.UserFieldName_USER_FIELD_NAME_TYPE:         byText(func(u *user) string { return u.kind().String() }),
}

// listUsers leaves no trace of users that the caller may not see.
func (s *Server) listUsers(c *caller, r *userpb.ListUsersRequest) (*userpb.ListUsersResponse, error) {
	for _, q := range r.GetQueries() {
		if ids := q.GetInUserIdsQuery(); ids != nil && len(ids.GetUserIds()) == 0 {
			return nil, databaseError("values array must not be empty")
		}
		if or := q.GetOrQuery(); or != nil && len(or.GetQueries()) == 0 {
			return nil, databaseError("missing column")
		}
	}
	rows := only(s.visible.userCandidates(r.GetQueries()), allOf(r.GetQueries(), userFilter))
	rows = only(rows, func(u *user) bool { return c.requireToRead(u) == nil })
	page, err := cutPage(rows, userOrders[r.GetSortingColumn()], r.GetQuery(), unlimited)
	if err != nil {
		return nil, err
	}
	response := &userpb.ListUsersResponse{Details: page.details()}
	for _, u := range page.rows {
		response.Result = append(response.Result, s.visible.userMessage(u))
	}
	return response, nil
}

// userCandidates uses an index where a query allows it, so that small lists stay fast in a large instance.
func (st *state) userCandidates(queries []*userpb.SearchQuery) []*user {
	for _, q := range queries {
		if ids := q.GetInUserIdsQuery(); ids != nil {
			return lookUp(st.users, ids.GetUserIds())
		}
		name := q.GetLoginNameQuery()
		if name != nil && name.GetMethod() <= objectpb.TextQueryMethod_TEXT_QUERY_METHOD_EQUALS_IGNORE_CASE {
			if u := st.userNamed(name.GetLoginName()); u != nil {
				return []*user{u}
			}
			return nil
		}
	}
	return rowsOf(st.users)
}

func userFilter(q *userpb.SearchQuery) filter[*user] {
	switch q := q.GetQuery().(type) {
	case *userpb.SearchQuery_LoginNameQuery:
		return textIs(q.LoginNameQuery.GetLoginName(), q.LoginNameQuery.GetMethod(), (*user).loginName)
	case *userpb.SearchQuery_UserNameQuery:
		return textIs(q.UserNameQuery.GetUserName(), q.UserNameQuery.GetMethod(), (*user).loginName)
	case *userpb.SearchQuery_FirstNameQuery:
		return textIs(q.FirstNameQuery.GetFirstName(), q.FirstNameQuery.GetMethod(), (*user).givenName)
	case *userpb.SearchQuery_LastNameQuery:
		return textIs(q.LastNameQuery.GetLastName(), q.LastNameQuery.GetMethod(), (*user).familyName)
	case *userpb.SearchQuery_NickNameQuery:
		return textIs(q.NickNameQuery.GetNickName(), q.NickNameQuery.GetMethod(), (*user).nickName)
	case *userpb.SearchQuery_DisplayNameQuery:
		return textIs(q.DisplayNameQuery.GetDisplayName(), q.DisplayNameQuery.GetMethod(), (*user).displayName)
	case *userpb.SearchQuery_EmailQuery:
		return textIs(q.EmailQuery.GetEmailAddress(), q.EmailQuery.GetMethod(), (*user).email)
	case *userpb.SearchQuery_InUserEmailsQuery:
		return idIn(q.InUserEmailsQuery.GetUserEmails(), (*user).email)
	case *userpb.SearchQuery_InUserIdsQuery:
		return idIn(q.InUserIdsQuery.GetUserIds(), func(u *user) string { return u.id })
	case *userpb.SearchQuery_OrganizationIdQuery:
		return func(u *user) bool { return u.orgID == q.OrganizationIdQuery.GetOrganizationId() }
	case *userpb.SearchQuery_StateQuery:
		return func(u *user) bool { return u.state() == q.StateQuery.GetState() }
	case *userpb.SearchQuery_TypeQuery:
		return func(u *user) bool { return u.kind() == q.TypeQuery.GetType() }
	case *userpb.SearchQuery_AndQuery:
		return allOf(q.AndQuery.GetQueries(), userFilter)
	case *userpb.SearchQuery_OrQuery:
		return anyOf(q.OrQuery.GetQueries(), userFilter)
	case *userpb.SearchQuery_NotQuery:
		return not(userFilter(q.NotQuery.GetQuery()))
	}
	return nothing
}

// loginName has no domain suffix, as under ZITADEL's default domain policy.
func (u *user) loginName() string { return u.username }

func (u *user) givenName() string { return u.human.GetProfile().GetGivenName() }

func (u *user) familyName() string { return u.human.GetProfile().GetFamilyName() }

func (u *user) nickName() string { return u.human.GetProfile().GetNickName() }

func (u *user) email() string { return u.human.GetEmail().GetEmail() }

func (u *user) kind() userpb.Type {
	if u.human != nil {
		return userpb.Type_TYPE_HUMAN
	}
	return userpb.Type_TYPE_MACHINE
}

func (u *user) state() userpb.UserState {
	if u.inactive {
		return userpb.UserState_USER_STATE_INACTIVE
	}
	return userpb.UserState_USER_STATE_ACTIVE
}

func (st *state) userMessage(u *user) *userpb.User {
	message := &userpb.User{
		UserId:             u.id,
		Details:            u.details(u.orgID),
		State:              u.state(),
		Username:           u.username,
		LoginNames:         []string{u.loginName()},
		PreferredLoginName: u.loginName(),
		Type:               &userpb.User_Human{Human: u.human},
	}
	if st.nameless[u.id] {
		message.LoginNames, message.PreferredLoginName = nil, ""
	}
	if u.human == nil {
		message.Type = &userpb.User_Machine{Machine: &userpb.MachineUser{
			Name: u.name, Description: u.description, HasSecret: u.secret != "",
		}}
	}
	return message
}
