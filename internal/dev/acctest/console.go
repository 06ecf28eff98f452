package acctest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Object is a JSON object.
type Object map[string]any

// Text returns the string at a path of keys, or "".
func (o Object) Text(keys ...string) string {
	for _, key := range keys[:len(keys)-1] {
		o, _ = o[key].(map[string]any)
	}
	text, _ := o[keys[len(keys)-1]].(string)
	return text
}

// List returns the objects under a key.
func (o Object) List(key string) []Object {
	items, _ := o[key].([]any)
	objects := make([]Object, len(items))
	for i, item := range items {
		objects[i], _ = item.(map[string]any)
	}
	return objects
}

// services finds a method's service by a word in its name; the first match counts.
var services = []struct{ word, service string }{
	{"Authorization", "authorization.v2.AuthorizationService"},
	{"Administrator", "internal_permission.v2.InternalPermissionService"},
	{"Organization", "org.v2.OrganizationService"},
	{"Project", "project.v2.ProjectService"},
	{"Features", "feature.v2.FeatureService"},
	{"", "user.v2.UserService"},
}

// Console calls a v2 method as the instance's owner, behind Terraform's back and without the provider's client.
func (s *Server) Console(method string, request Object) Object {
	s.t.Helper()
	reply, err := s.TryConsole(method, request)
	if err != nil {
		s.t.Fatal(err)
	}
	return reply
}

// TryConsole is Console for calls that may fail. Like it, it lets reads catch up after a write.
func (s *Server) TryConsole(method string, request Object) (Object, error) {
	reply, err := s.call(method, request)
	if !strings.HasPrefix(method, "List") && !strings.HasPrefix(method, "Get") {
		s.Settle()
	}
	return reply, err
}

// Settle lets reads catch up with writes.
func (s *Server) Settle() {
	if s.Sandbox != nil {
		s.Sandbox.Settle()
	} else {
		time.Sleep(120 * time.Millisecond)
	}
}

func (s *Server) call(method string, request Object) (Object, error) {
	service := services[slices.IndexFunc(services, func(s struct{ word, service string }) bool {
		return strings.Contains(method, s.word)
	})].service
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	for attempt := 1; ; attempt++ {
		reply, err := s.send("/zitadel."+service+"/"+method, s.Token, "application/json", body)
		if err == nil || attempt == 10 || !strings.Contains(err.Error(), "events2_pkey") {
			return reply, err
		}
	}
}

func (s *Server) send(path, token, contentType string, body []byte) (Object, error) {
	method := http.MethodPost
	if body == nil {
		method = http.MethodGet
	}
	request, err := http.NewRequest(method, s.directURL+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", contentType)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = answer.Body.Close() }()
	raw, err := io.ReadAll(answer.Body)
	if err != nil {
		return nil, err
	}
	if answer.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s %s", path, answer.Status, raw)
	}
	var reply Object
	return reply, json.Unmarshal(raw, &reply)
}

// UserInfo returns what an application gets for a service account, with a project's roles.
func (s *Server) UserInfo(user *User, projectID string) Object {
	s.t.Helper()
	token, known := user.tokens.Load(projectID)
	if !known {
		form := url.Values{
			"grant_type": {"client_credentials"}, "client_id": {user.LoginName}, "client_secret": {s.SecretOf(user)},
			"scope": {"openid urn:zitadel:iam:org:projects:roles urn:zitadel:iam:org:project:id:" + projectID + ":aud"},
		}
		reply, err := s.send("/oauth/v2/token", "", "application/x-www-form-urlencoded", []byte(form.Encode()))
		// On a busy server a new secret takes a while to count.
		for attempt := 0; err != nil && attempt < 50; attempt++ {
			s.Settle()
			reply, err = s.send("/oauth/v2/token", "", "application/x-www-form-urlencoded", []byte(form.Encode()))
		}
		if err != nil {
			s.t.Fatal(err)
		}
		token = reply.Text("access_token")
		user.tokens.Store(projectID, token)
	}
	info, err := s.send("/oidc/v1/userinfo", token.(string), "", nil)
	if err != nil {
		s.t.Fatal(err)
	}
	return info
}

// TokenRoles returns the sorted roles that a user's token carries for a project in an organization.
func (s *Server) TokenRoles(user *User, projectID string, org Org) []string {
	s.t.Helper()
	claim, _ := s.UserInfo(user, projectID)["urn:zitadel:iam:org:project:"+projectID+":roles"].(map[string]any)
	roles := []string{}
	for role, orgs := range claim {
		if _, held := orgs.(map[string]any)[org.ID]; held {
			roles = append(roles, role)
		}
	}
	slices.Sort(roles)
	return roles
}

// WantTokenRoles fails the test unless the token carries exactly these roles. It does not wait.
func (s *Server) WantTokenRoles(user *User, projectID string, org Org, want ...string) {
	s.t.Helper()
	if got := s.TokenRoles(user, projectID, org); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		s.t.Fatalf("the token of %s carries %q in %s, want %q", user.LoginName, got, org.Name, want)
	}
}

// UserGrants returns the first thousand user grants of a project as the v2 list shows them.
func (s *Server) UserGrants(projectID string) []Object {
	s.t.Helper()
	return s.Console("ListAuthorizations", Object{"filters": []Object{{"projectId": Object{"id": projectID}}},
		"pagination": Object{"limit": 1000}}).List("authorizations")
}

// ProjectGrants returns the first hundred project grants of a project.
func (s *Server) ProjectGrants(projectID string) []Object {
	s.t.Helper()
	filters := []Object{{"inProjectIdsFilter": Object{"ids": []string{projectID}}}}
	return s.Console("ListProjectGrants", Object{"filters": filters}).List("projectGrants")
}

// RoleKeys returns the sorted keys of a project's roles.
func (s *Server) RoleKeys(projectID string) []string {
	s.t.Helper()
	keys := []string{}
	for _, role := range s.Console("ListProjectRoles",
		Object{"projectId": projectID, "pagination": Object{"limit": 1000}}).List("projectRoles") {
		keys = append(keys, role.Text("key"))
	}
	slices.Sort(keys)
	return keys
}

// AdminRoles returns a user's sorted administrator roles in a scope.
func (s *Server) AdminRoles(user *User, scope Object) []string {
	s.t.Helper()
	roles := []string{}
	filters := []Object{{"resource": scope}, {"inUserIdsFilter": Object{"ids": []string{user.ID}}}}
	for _, admin := range s.Console("ListAdministrators", Object{"filters": filters}).List("administrators") {
		held, _ := admin["roles"].([]any)
		for _, role := range held {
			roles = append(roles, role.(string))
		}
	}
	slices.Sort(roles)
	return roles
}
