package provider_test

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

const grantsForAll = `resource "zitadelrbac_user_grant" "all" {
	for_each   = toset(%s)
	project_id = local.portal
	user_id    = each.key
	role_keys  = [%q]
}
`

func TestAccOneRequestInFourFails(t *testing.T) {
	s := newStage(t).withPortal()
	users := s.Users(s.acme, 30)
	s.Faults.SetRule(faults.Random(1, 4))
	config := grantsForAll + strings.Replace(wholeModel, `"Portal"`, `"Second"`, 1)
	w := s.workspace(config, idsOf(users), "viewer")
	w.Apply().Want("36 added")
	ids := func(grants []object) []string {
		return slices.Sorted(slices.Values(mapAll(grants, func(grant object) string { return grant.Text("id") })))
	}
	second := w.Instances("zitadelrbac_project")[0].Text("id")
	wantEqual(t, "grants in state", ids(w.Instances("zitadelrbac_user_grant")), ids(append(s.UserGrants(s.portal), s.UserGrants(second)...)))
	w.config(config, idsOf(users), "editor").Apply().Want("30 changed")
	s.WantTokenRoles(users[29], s.portal, s.acme, "editor")
	w.Apply("-destroy")
	wantEqual(t, "grants after destroy", len(s.UserGrants(s.portal)), 0)
}

// loseFirstReplies loses the reply to the first attempt at each write.
func (s *stage) loseFirstReplies() {
	var seen sync.Map
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if _, repeated := seen.LoadOrStore(request.Method+string(request.Body), true); !repeated && acctest.IsWrite(request) {
			return &faults.Fault{LoseReply: true}
		}
		return nil
	})
}

func TestAccLostRepliesAreRecovered(t *testing.T) {
	s := newStage(t)
	s.loseFirstReplies()
	w := s.workspace("%s", strings.Replace(wholeModel, `name   = "Portal"`, "name = \"Portal\"\n active = false", 1))
	w.Apply().Want("6 added")
	s.WantTokenRoles(s.bob, w.Instances("zitadelrbac_project")[0].Text("id"), s.partner, "viewer")
	w.WantEmptyPlan()
	w.Apply("-destroy").Want("6 destroyed")
}

func TestAccLostReplyDoesNotExcuseATakeOver(t *testing.T) {
	s := newStage(t).withPortal("editor", "viewer")
	s.loseFirstReplies()
	id := s.Grant(s.bob, s.portal, s.partner, "editor", "viewer")
	w := s.workspace(bobAtPartner, `["viewer"]`)
	w.TryApply().WantError("already exists")

	// Someone else gets there between the provider's look and its write.
	s.Console("DeleteAuthorization", object{"id": id})
	var once sync.Once
	s.Faults.SetRule(func(request faults.Request) (fault *faults.Fault) {
		if request.Method == "CreateAuthorization" {
			once.Do(func() {
				s.Grant(s.bob, s.portal, s.partner, "editor")
				fault = &faults.Fault{LoseReply: true}
			})
		}
		return fault
	})
	w.TryApply().WantError("already exists")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "editor")
}

func TestAccInterruptKeepsFinishedWork(t *testing.T) {
	s := newStage(t).withPortal()
	users := s.Users(s.acme, 12)
	// The server takes five grants and then bans the caller for longer than the test may run.
	var creates atomic.Int64
	banned := make(chan struct{})
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if request.Method != "CreateAuthorization" {
			return nil
		}
		count := creates.Add(1)
		if count == 6 {
			close(banned)
		}
		if count > 5 {
			return &faults.Fault{Status: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {"3000"}}}
		}
		return &faults.Fault{Delay: 200 * time.Millisecond}
	})
	w := s.workspace(`provider "zitadelrbac" { retry_timeout = "2h" }`+"\n"+grantsForAll, idsOf(users), "viewer")
	w.Interrupt(banned, "apply", "-auto-approve").WantExit(1)
	s.Settle()
	wantEqual(t, "grants on the server", len(s.UserGrants(s.portal)), 5)
	wantEqual(t, "grants in state", len(w.Instances("zitadelrbac_user_grant")), 5)
	s.Faults.SetRule(nil)
	w.Apply()
	wantEqual(t, "grants after the next apply", len(s.UserGrants(s.portal)), 12)
}
