package sandbox_test

import (
	"errors"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"connectrpc.com/connect"
	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	"github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/message"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

var instant = sandbox.Options{ReadLag: -1, WriteTime: -1}

func TestUnsafeKeys(t *testing.T) {
	for key, want := range map[string][]string{
		`a, b`:          {"a", "b"},
		`a\,b`:          {"a,b"},
		`"a"`:           {"a"},
		`{a}`:           {"a"},
		`Prüfer 監査`:     {"Prüfer 監査"},
		`'$%[]?#&;|*<>`: {`'$%[]?#&;|*<>`},
		`a"b`:           nil,
		`a{b`:           nil,
		`a,`:            nil,
		`a\`:            nil,
	} {
		t.Run(key, func(t *testing.T) {
			p := newPortal(t, instant, key)
			expect(t, "status", p.assign(p.orgID, key).status, http.StatusOK)
			expect(t, "claim", p.claimedRoles(), want)
			expect(t, "listed", p.listGrants().at("authorizations") != nil, want != nil)
		})
	}
}

func TestNullKeyBreaksListsUntilItIsReplaced(t *testing.T) {
	p := newPortal(t, instant, "Null")
	id := p.assign(p.orgID, "Null").text("id")
	expect(t, "status with it", p.listGrants().status, http.StatusInternalServerError)
	p.must("UpdateAuthorization", object{"id": id})
	expect(t, "status without it", p.listGrants().status, http.StatusOK)
}

func TestUpdatesAnswerWithTheDateThatListsShow(t *testing.T) {
	p := newPortal(t, instant, "a", "b")
	created := p.assign(p.orgID, "a", "b")
	update := func(keys ...string) string {
		date := p.must("UpdateAuthorization", object{"id": created.text("id"), "roleKeys": keys}).text("changeDate")
		expect(t, "listed date", p.listGrants().text("authorizations.0.changeDate"), date)
		return date
	}
	expect(t, "the same list keeps the date", update("a", "b") == created.text("creationDate"), true)
	expect(t, "another order keeps the date", update("b", "a") == created.text("creationDate"), false)
}

// This is no recording, because a replay must not change the features of a real instance.
func TestImprovedPerformanceForgetsDelegation(t *testing.T) {
	p := newPortal(t, instant, "admin", "viewer")
	partner, stranger := p.addOrg(), p.addOrg()
	delegation := object{"projectId": p.projectID, "grantedOrganizationId": partner, "roleKeys": []string{"viewer"}}
	p.must("CreateProjectGrant", delegation)
	const feature = "IMPROVED_PERFORMANCE_USER_GRANT"
	p.must("SetInstanceFeatures", object{"improvedPerformance": []string{feature}})
	expect(t, "feature", p.must("GetInstanceFeatures", object{}).text("improvedPerformance.executionPaths.0"), feature)

	expect(t, "an unknown role", p.assign(partner, "nope").failure(), "failed_precondition(COMMAND-mm9F4)")
	expect(t, "a role that was not delegated", p.assign(partner, "admin").status, http.StatusOK)
	expect(t, "no project grant", p.assign(stranger).status, http.StatusOK)
	delete(delegation, "roleKeys")
	p.must("UpdateProjectGrant", delegation)
	expect(t, "claim after narrowing", p.claimedRoles(), []string{"admin"})

	p.must("ResetInstanceFeatures", object{})
	expect(t, "no project grant, after a reset", p.assign(p.addOrg()).failure(), "failed_precondition(COMMAND-4m9ff)")
}

func TestSeededGrantsPageCompletely(t *testing.T) {
	p := newPortal(t, sandbox.Options{ReadLag: frozen.ReadLag, MaxPageSize: 40}, "viewer")
	users := p.server.SeedUserGrants(p.projectID, p.orgID, 100, []string{"viewer"})
	var listed, searched []string
	for offset := 0; offset < len(users); offset += 40 {
		page := object{"offset": offset, "limit": 40, "asc": true}
		listed = append(listed, p.must("ListAuthorizations", object{"pagination": page}).column("authorizations", "user.id")...)
		searched = append(searched, p.send(request{
			Path: "/management/v1/users/grants/_search", Token: p.token,
			Headers: map[string]string{"x-zitadel-orgid": p.orgID}, Request: object{"query": page},
		}).column("result", "userId")...)
	}
	expect(t, "v2 list", listed, users)
	expect(t, "v1 search", slices.Sorted(slices.Values(searched)), users)

	tooLarge := object{"limit": 41}
	expect(t, "too large a page", p.call("ListAuthorizations", object{"pagination": tooLarge}).failure(), "invalid_argument(QUERY-4M0fs)")
	expect(t, "the same page of users", len(p.must("ListUsers", object{"query": tooLarge}).column("result", "userId")), 41)
}

func TestRolesComeInNoFixedOrder(t *testing.T) {
	p := newPortal(t, instant, "a", "b")
	p.assign(p.orgID, "a", "b")
	first := map[string]bool{}
	for range attempts {
		first[p.listGrants().text("authorizations.0.roles.0.key")] = true
	}
	expect(t, "roles that came first", slices.Sorted(maps.Keys(first)), []string{"a", "b"})
}

func TestBinaryErrorsCarryTheirID(t *testing.T) {
	p := newPortal(t, instant)
	client := connect.NewClient[authorizationpb.UpdateAuthorizationRequest, authorizationpb.UpdateAuthorizationResponse](
		http.DefaultClient, p.url+procedure("UpdateAuthorization"))
	update := connect.NewRequest(&authorizationpb.UpdateAuthorizationRequest{Id: "missing"})
	update.Header().Set("Authorization", "Bearer "+p.token)
	_, err := client.CallUnary(t.Context(), update)
	failure, ok := errors.AsType[*connect.Error](err)
	if !ok || len(failure.Details()) != 1 {
		t.Fatalf("got %v, want an error with one detail", err)
	}
	value, _ := failure.Details()[0].Value()
	detail, _ := value.(*message.ErrorDetail)
	expect(t, "error ID", detail.GetId(), "COMMAND-3M9sd")
}

func BenchmarkSeedUserGrants(b *testing.B) {
	for b.Loop() {
		b.StopTimer()
		server := sandbox.New(instant)
		create := httptest.NewRequest(http.MethodPost, "http://localhost"+procedure("CreateProject"),
			strings.NewReader(`{"organizationId": "org", "projectId": "project", "name": "portal"}`))
		create.Header = http.Header{"Authorization": {"Bearer " + server.OwnerToken()}, "Content-Type": {"application/json"}}
		server.ServeHTTP(httptest.NewRecorder(), create)
		b.StartTimer()
		server.SeedUserGrants("project", "org", 100_000, nil)
	}
}
