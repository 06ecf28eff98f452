package review

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func roleDeletion(projectID, key string) string {
	return change("zitadelrbac_project_role."+key, "delete", `"before": {"project_id": %q, "role_key": %q}`, projectID, key)
}

func TestWithdrawalIsNoLossOnlyIfTheServerRulesThatOut(t *testing.T) {
	t.Parallel()
	s := acctest.Start(t)
	owner, partner := s.Org("owner"), s.Org("partner")
	portal := s.Project(owner, "Portal", "view", "unused")
	s.GrantProject(portal, partner, "view")
	holder := s.User(partner, "holder")
	s.Grant(holder, portal, partner, "view")
	_, ownerToken := s.Admin(owner, "owner", acctest.OnOrg(owner), "ORG_OWNER")
	_, viewerToken := s.Admin(owner, "viewer", acctest.OnInstance(), "IAM_OWNER_VIEWER")
	gate := func(plan, token string) outcome { return run(t, plan, s.Env(token), "-fail-on=loss", "-") }

	gate(planOf(roleDeletion(portal, "unused")), ownerToken).want(0, "Nobody loses a role.")
	gate(planOf(roleDeletion(portal, "view")), viewerToken).want(2, "It affects 1 user.\n", holder.LoginName)
	gate(planOf(change("zitadelrbac_project.a", "delete", `"before": {"id": %q, "active": true}`, portal)), viewerToken).want(2, "It affects 1 user.\n")
	gate(planOf(roleDeletion(portal, "view")), ownerToken).want(2, "1 more grant that the caller cannot see. **That counts as a loss.**").wantNot(holder.LoginName)
	gate(planOf(roleDeletion(portal, "unused")), s.TokenOf(s.User(owner, "nobody"))).want(2, "cannot be listed with what the caller can see")
	gate(planOf(roleDeletion("404", "unused")), s.Token).want(2, "cannot be listed with what the caller can see")
	gate(planOf(change("zitadelrbac_project_grant.a", "delete", `"before": {"project_id": %q, "granted_org_id": %q}`, portal, partner.ID)), ownerToken).
		want(2, "In organization `"+partner.Name, "1 more grant")
}

func TestLogInCheckListsThoseWhomThePlanLeavesWithoutAGrant(t *testing.T) {
	t.Parallel()
	s := newStage(t, "robot")
	for _, name := range []string{"granted", "newcomer", "outsider"} {
		s.users[name] = s.Person(s.owner, name)
	}
	portal := s.Project(s.owner, "Portal")
	s.Grant(s.users["granted"], portal, s.owner)
	plan := planOf(
		change("zitadelrbac_project.a", "update", `"before": {"id": %q, "org_id": %q, "active": true}, "after": {"id": %[1]q, "active": true, "authorization_required": true}`, portal, s.owner.ID),
		change("zitadelrbac_user_grant.a", "create", `"after": {"project_id": %q, "org_id": %q, "user_id": %q}`, portal, s.owner.ID, s.users["newcomer"].ID),
	)
	const shutOut = "**can no longer log in**"
	run(t, plan, s.online(), "-fail-on=loss", "-").want(2, s.says("outsider", shutOut)).wantNot(s.says("granted", shutOut), s.says("newcomer", shutOut), s.users["robot"].LoginName)
}

func TestRespelledKeyOfAHiddenUserIsNoChange(t *testing.T) {
	t.Parallel()
	s := acctest.Start(t)
	owner := s.Org("owner")
	guest := s.User(s.Org("other"), "guest")
	s.MakeAdmin(guest, acctest.OnOrg(owner), "ORG_OWNER_VIEWER")
	_, token := s.Admin(owner, "owner", acctest.OnOrg(owner), "ORG_OWNER")
	plan := planOf(change("zitadelrbac_org_members_exclusive.a", "update",
		`"before": {"org_id": %q, "members": {%q: ["ORG_OWNER_VIEWER"]}}, "after": {"org_id": %[1]q, "members": {%[3]q: ["ORG_OWNER_VIEWER"]}}`, owner.ID, strings.ToUpper(guest.LoginName), guest.ID))
	for _, token := range []string{token, s.Token} {
		run(t, plan, s.Env(token), "-fail-on=admin", "-").want(0, "Nobody gains or loses access.")
	}
}

func TestRequestsDoNotGrowWithUsers(t *testing.T) {
	t.Parallel()
	requestsFor := func(count int) int {
		s := acctest.StartSandbox(t, sandbox.Options{})
		owner := s.Org("owner")
		portal, other := s.Project(owner, "Portal", "view"), s.Project(owner, "Other")
		_, token := s.Admin(owner, "owner", acctest.OnOrg(owner), "ORG_OWNER")
		holders, roster := s.Users(owner, count), map[string][]string{}
		s.GrantAll(holders, portal, owner, "view")
		for _, user := range s.Users(s.Org("hidden"), count) {
			roster[user.ID], roster[user.LoginName] = nil, nil
		}
		keys, _ := json.Marshal(roster)
		plan := planOf(roleDeletion(portal, "view"), change("zitadelrbac_user_grants_exclusive.a", "create", `"after": {"project_id": %q, "org_id": %q, "users": %s}`, other, owner.ID, keys))
		s.Faults.Reset()
		if got := len(reportOn(t, plan, s.Env(token)).UserGrants); got != 3*count {
			t.Errorf("%d changes, want %d", got, 3*count)
		}
		return len(s.Faults.Requests())
	}
	if few, many := requestsFor(10), requestsFor(60); many != few {
		t.Errorf("%d requests for 10 users of each sort, but %d for 60", few, many)
	}
}

func TestUnusableServerIsAnErrorAndNotAnOfflineReview(t *testing.T) {
	t.Parallel()
	s := acctest.Start(t)
	stopped := httptest.NewServer(http.NotFoundHandler())
	stopped.Close()
	for want, env := range map[string][]string{
		"does not accept the credentials": s.Env("wrong"),
		"cannot be reached":               {"ZITADEL_URL=" + stopped.URL, "ZITADEL_ACCESS_TOKEN=any"},
		"credentials":                     {"ZITADEL_URL=" + s.URL},
		"No ZITADEL URL":                  {"ZITADEL_ACCESS_TOKEN=any"},
	} {
		run(t, planOf(), env, "-").want(1, want, "-offline").wantNot("Access review")
		run(t, planOf(), env, "-", "-offline").want(0, "from the plan alone")
	}
	portal := s.Project(s.Org("owner"), "Portal", "view")
	s.Faults.SetRule(refusing("ListProjectGrants"))
	run(t, planOf(roleDeletion(portal, "view")), s.Env(s.Token), "-").want(1, "refused for the test").wantNot("Access review")
}

func refusing(method string) faults.Rule {
	return func(request faults.Request) *faults.Fault {
		if request.Method != method {
			return nil
		}
		return &faults.Fault{
			Status: http.StatusBadRequest, Header: http.Header{"Content-Type": {"application/json"}},
			Body: `{"code": "invalid_argument", "message": "refused for the test"}`,
		}
	}
}
