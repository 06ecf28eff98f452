package sandbox_test

import (
	"crypto/rand"
	"maps"
	"net/http/httptest"
	"reflect"
	"slices"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

// fixture is a running sandbox.
type fixture struct {
	*api
	server *sandbox.Server
}

func newFixture(t *testing.T, options sandbox.Options) fixture {
	server := sandbox.New(options)
	listening := httptest.NewServer(server)
	t.Cleanup(listening.Close)
	return fixture{&api{t, listening.URL, server.OwnerToken()}, server}
}

// portal is a sandbox with a project and a machine user in one organization.
type portal struct {
	fixture
	orgID, projectID, userID, username, secret string
}

func newPortal(t *testing.T, options sandbox.Options, roles ...string) portal {
	t.Helper()
	t.Parallel()
	p := portal{fixture: newFixture(t, options), username: "robot"}
	p.orgID = p.addOrg()
	p.projectID = p.must("CreateProject", object{"organizationId": p.orgID, "name": "portal"}).text("projectId")
	for _, key := range roles {
		p.must("AddProjectRole", p.role(key))
	}
	p.userID = p.must("CreateUser", object{"organizationId": p.orgID, "username": p.username, "machine": object{"name": "robot"}}).text("id")
	p.secret = p.must("AddSecret", object{"userId": p.userID}).text("clientSecret")
	p.server.Settle()
	return p
}

func (f fixture) addOrg() string {
	return f.must("AddOrganization", object{"name": rand.Text()}).text("organizationId")
}

func (p portal) role(key string) object {
	return object{"projectId": p.projectID, "roleKey": key, "displayName": key}
}

func (p portal) assign(orgID string, keys ...string) reply {
	return p.call("CreateAuthorization", object{"userId": p.userID, "projectId": p.projectID, "organizationId": orgID, "roleKeys": keys})
}

func (p portal) listGrants() reply {
	return p.call("ListAuthorizations", object{"filters": []object{{"projectId": object{"id": p.projectID}}}})
}

func (p portal) logIn() string {
	return p.send(request{Path: "/oauth/v2/token", Form: map[string]string{
		"grant_type": "client_credentials", "client_id": p.username, "client_secret": p.secret,
		"scope": "openid urn:zitadel:iam:org:projects:roles urn:zitadel:iam:org:project:id:" + p.projectID + ":aud",
	}}).text("access_token")
}

// claimedRoles are the roles in the user's token once reads have caught up.
func (p portal) claimedRoles() []string {
	p.server.Settle()
	userinfo := p.send(request{Path: "/oidc/v1/userinfo", Token: p.logIn()})
	claim, _ := userinfo.at("urn:zitadel:iam:org:project:" + p.projectID + ":roles").(object)
	return slices.Sorted(maps.Keys(claim))
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
