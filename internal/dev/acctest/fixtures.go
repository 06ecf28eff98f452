package acctest

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
)

// Org is an organization that is removed, with all it holds, when the test ends.
type Org struct{ ID, Name string }

// User is a service account, so that tests can get its tokens, unless it was made by Person.
type User struct {
	ID, LoginName string

	secret string
	tokens sync.Map
}

// Org creates an organization. Its name gets a suffix.
func (s *Server) Org(name string) Org {
	s.t.Helper()
	org, err := s.createOrg(name)
	if err != nil {
		s.t.Fatal(err)
	}
	s.Settle()
	return org
}

func (s *Server) createOrg(name string) (Org, error) {
	org := Org{Name: name + "-" + s.suffix}
	reply, err := s.call("AddOrganization", Object{"name": org.Name})
	if err != nil {
		return org, err
	}
	org.ID = reply.Text("organizationId")
	s.t.Cleanup(func() {
		// The test may have deleted it itself.
		_, err := s.call("DeleteOrganization", Object{"organizationId": org.ID})
		if err != nil && !strings.Contains(err.Error(), "not_found") {
			s.t.Errorf("removing organization %s: %v", org.Name, err)
		}
	})
	return org, nil
}

// User creates a service account. Its login name gets a suffix.
func (s *Server) User(org Org, name string) *User {
	s.t.Helper()
	user, err := s.createUser(org, name)
	if err != nil {
		s.t.Fatal(err)
	}
	return s.onceListed(user)
}

// onceListed waits until a new user can be found by login name, which on a busy server takes longer than Settle.
func (s *Server) onceListed(user *User) *User {
	s.t.Helper()
	request := Object{"queries": []Object{{"loginNameQuery": Object{"loginName": user.LoginName}}}}
	for range 100 {
		s.Settle()
		if s.Sandbox != nil || len(s.Console("ListUsers", request).List("result")) > 0 {
			return user
		}
	}
	s.t.Fatalf("user %s was never listed", user.LoginName)
	return nil
}

func (s *Server) createUser(org Org, name string) (*User, error) {
	login := name + "-" + s.suffix
	reply, err := s.call("CreateUser", Object{"organizationId": org.ID, "username": login, "machine": Object{"name": name}})
	return &User{ID: reply.Text("id"), LoginName: login}, err
}

// UserWithID creates a service account under a chosen ID, which gets a suffix as its login name does.
func (s *Server) UserWithID(org Org, name, id string) *User {
	s.t.Helper()
	user := &User{ID: id + "-" + s.suffix, LoginName: name + "-" + s.suffix}
	s.Console("CreateUser", Object{
		"organizationId": org.ID, "userId": user.ID, "username": user.LoginName, "machine": Object{"name": name},
	})
	return user
}

// Users creates many service accounts, named user-0000 and so on.
func (s *Server) Users(org Org, count int) []*User {
	s.t.Helper()
	users := make([]*User, count)
	s.repeat(count, func(i int) (err error) {
		users[i], err = s.createUser(org, fmt.Sprintf("user-%04d-%s", i, org.ID))
		return err
	})
	// ZITADEL fails to delete an organization that still has ten thousand users.
	if count > 1000 && s.Sandbox == nil {
		s.t.Cleanup(func() {
			s.repeat(count, func(i int) error {
				_, err := s.call("DeleteUser", Object{"userId": users[i].ID})
				return err
			})
		})
	}
	return users
}

// Person creates a human user whose login name is the email address name-suffix@example.com.
func (s *Server) Person(org Org, name string) *User {
	s.t.Helper()
	login := name + "-" + s.suffix + "@example.com"
	reply := s.Console("CreateUser", Object{"organizationId": org.ID, "username": login, "human": Object{
		"profile": Object{"givenName": name, "familyName": "Example"}, "email": Object{"email": login, "isVerified": true},
	}})
	return s.onceListed(&User{ID: reply.Text("id"), LoginName: login})
}

// SecretOf returns a service account's client secret. Its client ID is its login name.
func (s *Server) SecretOf(user *User) string {
	s.t.Helper()
	if user.secret == "" {
		user.secret = s.Console("AddSecret", Object{"userId": user.ID}).Text("clientSecret")
	}
	return user.secret
}

// TokenOf returns a new personal access token of a service account.
func (s *Server) TokenOf(user *User) string {
	s.t.Helper()
	return s.Console("AddPersonalAccessToken",
		Object{"userId": user.ID, "expirationDate": "2099-01-01T00:00:00Z"}).Text("token")
}

// Project creates a project that asserts roles, with these roles, and returns its ID.
func (s *Server) Project(org Org, name string, roleKeys ...string) string {
	s.t.Helper()
	id := s.Console("CreateProject",
		Object{"organizationId": org.ID, "name": name, "projectRoleAssertion": true}).Text("projectId")
	s.AddRoles(id, roleKeys...)
	return id
}

// AddRoles defines roles whose display names are their keys.
func (s *Server) AddRoles(projectID string, keys ...string) {
	s.t.Helper()
	for _, key := range keys {
		if _, err := s.call("AddProjectRole", Object{"projectId": projectID, "roleKey": key, "displayName": key}); err != nil {
			s.t.Fatal(err)
		}
	}
	s.Settle()
}

// GrantProject creates a project grant.
func (s *Server) GrantProject(projectID string, to Org, roleKeys ...string) {
	s.t.Helper()
	s.Console("CreateProjectGrant", Object{"projectId": projectID, "grantedOrganizationId": to.ID, "roleKeys": roleKeys})
}

// Delegate sets the roles of a project grant.
func (s *Server) Delegate(projectID string, to Org, roleKeys ...string) {
	s.t.Helper()
	s.Console("UpdateProjectGrant", Object{"projectId": projectID, "grantedOrganizationId": to.ID, "roleKeys": roleKeys})
}

// Grant creates a user grant and returns its ID.
func (s *Server) Grant(user *User, projectID string, in Org, roleKeys ...string) string {
	s.t.Helper()
	return s.Console("CreateAuthorization",
		Object{"userId": user.ID, "projectId": projectID, "organizationId": in.ID, "roleKeys": roleKeys}).Text("id")
}

// GrantAll gives many users the same grant.
func (s *Server) GrantAll(users []*User, projectID string, in Org, roleKeys ...string) {
	s.t.Helper()
	s.repeat(len(users), func(i int) error {
		_, err := s.call("CreateAuthorization", Object{
			"userId": users[i].ID, "projectId": projectID, "organizationId": in.ID, "roleKeys": roleKeys,
		})
		return err
	})
}

// GrantID returns the ID of a user's grant, or "".
func (s *Server) GrantID(user *User, projectID string, in Org) string {
	s.t.Helper()
	grants := s.UserGrants(projectID)
	i := slices.IndexFunc(grants, func(g Object) bool {
		return g.Text("user", "id") == user.ID && g.Text("organization", "id") == in.ID
	})
	if i >= 0 {
		return grants[i].Text("id")
	}
	return ""
}

// MakeAdmin gives a user administrator roles in a scope.
func (s *Server) MakeAdmin(user *User, scope Object, roles ...string) {
	s.t.Helper()
	s.Console("CreateAdministrator", Object{"userId": user.ID, "resource": scope, "roles": roles})
}

// Admin creates a service account in home with administrator roles in a scope, and returns it with a token.
func (s *Server) Admin(home Org, name string, scope Object, roles ...string) (*User, string) {
	s.t.Helper()
	user := s.User(home, name)
	s.MakeAdmin(user, scope, roles...)
	return user, s.TokenOf(user)
}

// SetFeatures changes instance features until the test ends, so the test must not be parallel.
func (s *Server) SetFeatures(features Object) {
	s.t.Helper()
	// A feature cannot be unset by itself: all are reset, and those of the instance are set again.
	earlier := Object{}
	for name, value := range s.Console("GetInstanceFeatures", Object{}) {
		feature, _ := value.(map[string]any)
		switch {
		case feature["source"] != "SOURCE_INSTANCE":
		case name == "improvedPerformance":
			earlier[name] = feature["executionPaths"]
		case name == "loginV2":
			delete(feature, "source")
			earlier[name] = feature
		default:
			earlier[name] = feature["enabled"] == true
		}
	}
	s.t.Cleanup(func() {
		s.Console("ResetInstanceFeatures", Object{})
		if len(earlier) > 0 {
			s.Console("SetInstanceFeatures", earlier)
		}
	})
	s.Console("SetInstanceFeatures", features)
}

// OnInstance is the scope of instance members.
func OnInstance() Object { return Object{"instance": true} }

// OnOrg is the scope of an organization's members.
func OnOrg(org Org) Object { return Object{"organizationId": org.ID} }

// OnProject is the scope of a project's members.
func OnProject(projectID string) Object { return Object{"projectId": projectID} }

// OnProjectGrant is the scope of a project grant's members.
func OnProjectGrant(projectID string, to Org) Object {
	return Object{"projectGrant": Object{"projectId": projectID, "organizationId": to.ID}}
}

// repeat writes one at a time, because some builds of ZITADEL lose writes that overlap.
func (s *Server) repeat(count int, write func(i int) error) {
	s.t.Helper()
	for i := range count {
		if err := write(i); err != nil {
			s.t.Fatal(err)
		}
	}
	s.Settle()
}

// AwaitUsers waits until a server that is catching up with thousands of new users lists them all.
func (s *Server) AwaitUsers(org Org, count int) {
	s.t.Helper()
	request := Object{
		"query": Object{"limit": 1}, "queries": []Object{{"organizationIdQuery": Object{"organizationId": org.ID}}},
	}
	for range 600 {
		if s.Console("ListUsers", request).Text("details", "totalResult") == fmt.Sprint(count) {
			return
		}
		time.Sleep(time.Second)
	}
	s.t.Fatalf("organization %s never listed %d users", org.Name, count)
}

// MovesProjectIDs finds out by trying whether a deleted project's ID can be used in another organization.
func (s *Server) MovesProjectIDs(from, to Org) bool {
	s.t.Helper()
	id := Object{"projectId": "moving-" + s.suffix}
	var landedIn string
	for _, org := range []Org{from, to} {
		s.Console("CreateProject", Object{"organizationId": org.ID, "projectId": id["projectId"], "name": "Moving"})
		landedIn = s.Console("GetProject", id).Text("project", "organizationId")
		s.Console("DeleteProject", id)
	}
	return landedIn == to.ID
}
