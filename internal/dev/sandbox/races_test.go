package sandbox_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

// frozen reads move only when a test settles them.
var frozen = sandbox.Options{ReadLag: time.Hour}

// attempts bounds the loops that wait for a race, which nearly always happens the first time.
const attempts = 100

func inParallel(n int, call func(i int) reply) []reply {
	replies := make([]reply, n)
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { replies[i] = call(i) })
	}
	group.Wait()
	return replies
}

func collided(r reply) bool {
	return r.status == http.StatusInternalServerError && strings.Contains(r.text("message"), "events2_pkey")
}

func TestReadsLagWrites(t *testing.T) {
	p := newPortal(t, frozen, "admin")
	id := p.assign(p.orgID, "admin").text("id")
	expect(t, "grants before the lag has passed", p.listGrants().column("authorizations", "id"), nil)
	expect(t, "a second create", p.assign(p.orgID).status, http.StatusConflict)
	p.server.Settle()
	expect(t, "grants afterwards", p.listGrants().column("authorizations", "id"), []string{id})
}

func TestReadsCatchUpByThemselves(t *testing.T) {
	p := newPortal(t, sandbox.Options{}, "admin")
	p.assign(p.orgID, "admin")
	for p.listGrants().at("authorizations") == nil && !t.Failed() {
		time.Sleep(time.Millisecond)
	}
}

func TestRightsLagToo(t *testing.T) {
	p := newPortal(t, frozen)
	token := p.must("AddPersonalAccessToken", object{"userId": p.userID, "expirationDate": "2999-01-01T00:00:00Z"}).text("token")
	p.must("CreateAdministrator", object{"userId": p.userID, "resource": object{"organizationId": p.orgID}, "roles": []string{"ORG_OWNER"}})
	get := request{Path: procedure("GetProject"), Token: token, Request: object{"projectId": p.projectID}}
	expect(t, "before the lag has passed", p.send(get).failure(), "not_found(AUTHZ-cdgFk)")
	p.server.Settle()
	expect(t, "afterwards", p.send(get).status, http.StatusOK)
}

func TestRemovalMissesHoldersThatAreNotVisibleYet(t *testing.T) {
	p := newPortal(t, frozen, "admin", "editor", "viewer")
	p.assign(p.orgID, "admin", "editor", "viewer")
	p.must("RemoveProjectRole", p.role("admin"))
	expect(t, "claim", p.claimedRoles(), []string{"editor", "viewer"})
	// The stored list still has the role, and the next removal starts from it.
	p.must("RemoveProjectRole", p.role("editor"))
	expect(t, "claim", p.claimedRoles(), []string{"admin", "viewer"})
	expect(t, "listed roles", p.listGrants().column("authorizations.0.roles", "key"), []string{"viewer"})
}

func TestRemovalsOneAtATimeLeaveNoGhost(t *testing.T) {
	p := newPortal(t, frozen, "a", "b", "c")
	p.assign(p.orgID, "a", "b", "c")
	p.server.Settle()
	p.must("RemoveProjectRole", p.role("a"))
	p.must("RemoveProjectRole", p.role("b"))
	expect(t, "claim", p.claimedRoles(), []string{"c"})
}

func TestOverlappingRemovalsLeaveGhosts(t *testing.T) {
	p := newPortal(t, frozen)
	id := p.assign(p.orgID).text("id")
	for attempt := range attempts {
		keys := []string{fmt.Sprint("a", attempt), fmt.Sprint("b", attempt)}
		for _, key := range keys {
			p.must("AddProjectRole", p.role(key))
		}
		p.must("UpdateAuthorization", object{"id": id, "roleKeys": keys})
		p.server.Settle()
		replies := inParallel(2, func(i int) reply { return p.call("RemoveProjectRole", p.role(keys[i])) })
		if !slices.ContainsFunc(replies, collided) && len(p.claimedRoles()) > 0 {
			return
		}
	}
	t.Error("no ghost role was ever left")
}

func TestRemovalUndoesAnOverlappingUpdate(t *testing.T) {
	p := newPortal(t, frozen, "admin")
	id := p.assign(p.orgID).text("id")
	for range attempts {
		p.must("AddProjectRole", p.role("old"))
		p.must("UpdateAuthorization", object{"id": id, "roleKeys": []string{"admin", "old"}})
		p.server.Settle()
		inParallel(2, func(i int) reply {
			if i == 0 {
				return p.call("RemoveProjectRole", p.role("old"))
			}
			time.Sleep(2 * time.Millisecond)
			return p.call("UpdateAuthorization", object{"id": id})
		})
		if slices.Contains(p.claimedRoles(), "admin") {
			return
		}
	}
	t.Error("the update was never lost")
}

func TestOverlappingWritesToAProjectCollide(t *testing.T) {
	p := newPortal(t, frozen)
	for attempt := range attempts {
		add := func(i int) reply { return p.call("AddProjectRole", p.role(fmt.Sprint(attempt, "-", i))) }
		if i := slices.IndexFunc(inParallel(10, add), collided); i >= 0 {
			expect(t, "the retry", add(i).status, http.StatusOK)
			return
		}
	}
	t.Error("no write ever collided")
}

func TestWritesToDifferentProjectsDoNotCollide(t *testing.T) {
	p := newPortal(t, frozen)
	for _, got := range inParallel(50, func(i int) reply {
		return p.call("CreateProject", object{"organizationId": p.orgID, "name": fmt.Sprint(i)})
	}) {
		expect(t, "status", got.status, http.StatusOK)
	}
}

func TestInjectedCollisions(t *testing.T) {
	p := newPortal(t, frozen)
	p.server.InjectCollisions(2)
	expect(t, "a user grant", p.assign(p.orgID).status, http.StatusOK)
	for _, want := range []bool{true, true, false} {
		expect(t, "collided", collided(p.call("AddProjectRole", p.role("admin"))), want)
	}
}
