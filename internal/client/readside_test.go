package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// The durations in this file are on synctest's clock, so they are exact and take no time.

// grantStates are what a user's grant can be; nil is no grant.
var grantStates = []*access.Holding{
	nil,
	{},
	{Roles: access.Roles("viewer")},
	{Roles: access.Roles("admin")},
	{Roles: access.Roles("admin", "viewer")},
	{Roles: access.Roles("admin"), Inactive: true},
}

// grantRig is a rig with the role admin too, and users who have no grant on its project.
type grantRig struct {
	*rig
	userIDs []string
}

func newGrantRig(t *testing.T, options sandbox.Options, users int) grantRig {
	r := newRig(t, options)
	console := r.console(t)
	must(console.Roles.Create(t.Context(), access.Role{ProjectID: r.projectID, Key: "admin", DisplayName: "admin"}))(t)
	other := must(console.Projects.Create(t.Context(), access.Project{OrgID: r.caller.OrgID, Name: "Other", Active: true}))(t)
	return grantRig{r, r.box.SeedUserGrants(other.ID, r.caller.OrgID, users, nil)}
}

// change takes every user from one state to another, as an exclusive resource does.
func (r grantRig) change(t *testing.T, c *Client, from, to *access.Holding) {
	t.Helper()
	change := SetChange{Shown: access.Holdings{}, Wanted: access.Holdings{}}
	for _, userID := range r.userIDs {
		if from != nil {
			change.Shown[userID] = *from
		}
		if to != nil {
			change.Wanted[userID] = *to
		}
	}
	result := must(c.UserGrants.ChangeSet(t.Context(), r.projectID, r.caller.OrgID, change))(t)
	for _, err := range result.Failed {
		t.Fatal(err)
	}
}

// changeOne takes the first user's grant from one state to another, as a single resource does.
func (r grantRig) changeOne(t *testing.T, c *Client, from, to *access.Holding) (leftovers []access.UserGrant) {
	t.Helper()
	grant := access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: r.userIDs[0]}
	if from != nil {
		grant = r.rows(t)[0]
	}
	if to != nil {
		grant.RoleKeys, grant.Active = to.Roles, !to.Inactive
	}
	ctx := commit.Listen(t.Context(), func(warnings ...*access.Problem) {
		if strings.Contains(warnings[0].Summary, "keeps listing") {
			leftovers = append(leftovers, r.rows(t)...)
		}
	})
	var err error
	switch {
	case from == nil && to != nil:
		_, err = c.UserGrants.Create(ctx, grant)
	case to != nil:
		err = c.UserGrants.Update(ctx, grant)
	case from != nil:
		err = c.UserGrants.Delete(ctx, grant)
	}
	return must(leftovers, err)(t)
}

func (r grantRig) rows(t *testing.T) []access.UserGrant {
	return must(r.console(t).UserGrants.ListSet(t.Context(), r.projectID, r.caller.OrgID, nil))(t)
}

func (r grantRig) wantState(t *testing.T, want *access.Holding, leftovers []access.UserGrant) {
	t.Helper()
	for _, leftover := range leftovers {
		if leftover.GivesRoles() {
			t.Errorf("a row that gives roles is left: %+v", leftover)
		}
	}
	rowsOf := access.ByUser(where(r.rows(t), func(row access.UserGrant) bool { return grantWithID(leftovers, row.ID) == nil }))
	for _, userID := range r.userIDs {
		rows := rowsOf[userID]
		if (want == nil && len(rows) > 0) || (want != nil && (len(rows) != 1 || !rows[0].Holding().Same(*want))) {
			t.Fatalf("got %+v, want %+v", rows, want)
		}
	}
}

// watchTokens fails the test if, at any moment, a token gains a role that is not wanted.
func (r grantRig) watchTokens(t *testing.T, wanted *access.Holding) (stop func()) {
	var allowed access.RoleSet
	if wanted != nil && !wanted.Inactive {
		allowed = wanted.Roles
	}
	console := r.console(t)
	inToken := func() (roles access.RoleSet) {
		listed, _ := console.UserGrants.query(UserGrantFilter{ProjectID: r.projectID, Active: new(true)}).All(context.Background())
		for _, row := range listed.Rows {
			roles = roles.Union(row.RoleKeys)
		}
		return roles
	}
	var stopped atomic.Bool
	var watcher sync.WaitGroup
	before := inToken()
	watcher.Go(func() {
		for !stopped.Load() {
			time.Sleep(watchedLatency)
			now := inToken()
			if gained := now.Minus(before).Minus(allowed); len(gained) > 0 {
				t.Errorf("the token gained %s", gained)
			}
			before = now
		}
	})
	// Requests this far apart let the watcher see the state between any two.
	r.faults.SetLatency(watchedLatency)
	return func() {
		stopped.Store(true)
		watcher.Wait()
	}
}

const watchedLatency = 200 * time.Millisecond

// skipWrites lets the user grants' table skip the writes with these numbers, counted from 0.
func (r *rig) skipWrites(numbers ...int) {
	var count atomic.Int64
	r.faults.SetRule(func(request faults.Request) *faults.Fault {
		if faults.TablesOf(request.Method) != nil && slices.Contains(numbers, int(count.Add(1)-1)) {
			return &faults.Fault{Skip: faults.UserGrants}
		}
		return nil
	})
}

func forEachChange(t *testing.T, test func(t *testing.T, from, to *access.Holding)) {
	for _, from := range grantStates {
		for _, to := range grantStates {
			if from != to {
				t.Run(fmt.Sprint(from, " to ", to), func(t *testing.T) {
					t.Parallel()
					test(t, from, to)
				})
			}
		}
	}
}

func TestAnySkippedWriteToAGrantIsRepaired(t *testing.T) {
	forEachChange(t, func(t *testing.T, from, to *access.Holding) {
		for _, skipped := range [][]int{{0}, {1}, {2}, {0, 1}, {0, 2}, {0, 3}} {
			synctest.Test(t, func(t *testing.T) {
				r := newGrantRig(t, sandbox.Options{}, 1)
				r.changeOne(t, r.console(t), nil, from)
				r.skipWrites(skipped...)
				defer r.watchTokens(t, to)()
				began := time.Now()
				r.wantState(t, to, r.changeOne(t, r.Client, from, to))
				if took := time.Since(began); took > 20*time.Second {
					t.Errorf("skipping %v took %s", skipped, took)
				}
			})
		}
	})
}

// wantEachWriteOnce fails the test if a write was sent twice, or if one was sent beyond those of a quick server.
func (r *rig) wantEachWriteOnce(t *testing.T, onAQuickServer []string) {
	t.Helper()
	if got := r.writes(); !slices.Equal(got, onAQuickServer) {
		t.Errorf("wrote %q, want %q", got, onAQuickServer)
	}
}

func (r *rig) writes() (methods []string) {
	for _, request := range r.faults.Requests() {
		if faults.TablesOf(request.Method) != nil {
			methods = append(methods, request.Method)
		}
	}
	return methods
}

func TestASlowWriteToAGrantIsWrittenOnce(t *testing.T) {
	forEachChange(t, func(t *testing.T, from, to *access.Holding) {
		var quick []string
		for _, lag := range []time.Duration{time.Millisecond, 7 * time.Second, 50 * time.Second} {
			synctest.Test(t, func(t *testing.T) {
				r := newGrantRig(t, sandbox.Options{ReadLag: lag}, 1)
				r.changeOne(t, r.console(t), nil, from)
				if leftovers := r.changeOne(t, r.Client, from, to); leftovers != nil {
					t.Errorf("a slow deletion was taken for a skipped one: %+v", leftovers)
				}
				r.wantState(t, to, nil)
				if quick == nil {
					quick = r.writes()
				}
				r.wantEachWriteOnce(t, quick)
			})
		}
	})
}

func TestAfterASkipWritesTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{}, 40)
		viewer, admin := grantStates[2], grantStates[3]
		var underWay, most atomic.Int64
		skip := faults.SkipFirst(1, "CreateAuthorization", faults.UserGrants)
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if faults.TablesOf(request.Method) == nil {
				return nil
			}
			fault := skip(request)
			if now := underWay.Add(1); now > 1 {
				most.Store(now)
			}
			time.Sleep(10 * time.Millisecond)
			underWay.Add(-1)
			return fault
		})
		began := time.Now()
		r.change(t, r.Client, nil, viewer)
		r.wantState(t, viewer, nil)
		if took := time.Since(began); took >= 2*time.Second || most.Load() == 0 {
			t.Errorf("took %s with %d writes at once; want parallel writes and a repair without waiting", took, most.Load())
		}
		most.Store(0)
		r.change(t, r.Client, viewer, admin)
		if most.Load() > 0 {
			t.Errorf("%d writes at once after a skip", most.Load())
		}
	})
}

func TestASlowSetIsWrittenOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{ReadLag: 5 * time.Second}, 40)
		r.change(t, r.Client, nil, grantStates[2])
		r.wantState(t, grantStates[2], nil)
		r.wantEachWriteOnce(t, slices.Repeat([]string{"CreateAuthorization"}, 40))
	})
}

func TestWithoutProofASkipIsReportedAndNotRepaired(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{}, 1)
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if strings.Contains(request.Path, "/v1/") {
				return &faults.Fault{Status: http.StatusForbidden, Body: `{"code":7}`}
			}
			return &faults.Fault{Skip: faults.UserGrants}
		})
		created, err := r.UserGrants.Create(t.Context(), access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: r.userIDs[0], Active: true})
		if created == nil || !transport.Is(err, transport.NotVisible) || !commit.MayHaveWritten(err) {
			t.Errorf("got %+v, %v", created, err)
		}
		r.wantEachWriteOnce(t, []string{"CreateAuthorization"})
	})
}

func TestAUserWhomListsHideGetsOneCreateAndKeepsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{}, 1)
		r.box.SkipLoginName(r.userIDs[0])
		_, grantErr := r.UserGrants.Create(t.Context(), access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: r.userIDs[0], Active: true})
		_, memberErr := r.Members.Create(t.Context(), access.Member{Scope: access.OrgScope(r.caller.OrgID), UserID: r.userIDs[0], Roles: access.Roles("ORG_OWNER")})
		for _, err := range []error{grantErr, memberErr} {
			if err == nil || !strings.Contains(err.Error(), "is missing from ZITADEL's lists") {
				t.Errorf("got %v", err)
			}
		}
		r.wantEachWriteOnce(t, []string{"CreateAuthorization", "DeleteAuthorization", "CreateAdministrator", "DeleteAdministrator"})
	})
}

func TestARepairLeavesWhatSomeoneElseHasMadeSince(t *testing.T) {
	for _, kind := range []string{"role", "member", "project"} {
		synctest.Test(t, func(t *testing.T) {
			r := newGrantRig(t, sandbox.Options{}, 1)
			console := r.console(t)
			role := access.Role{ProjectID: r.projectID, Key: "new", DisplayName: "new"}
			member := access.Member{Scope: access.OrgScope(r.caller.OrgID), UserID: r.userIDs[0], Roles: access.Roles("ORG_OWNER")}
			project := access.Project{ID: "chosen", OrgID: r.caller.OrgID, Name: "Chosen", Active: true}
			create := map[string]step{
				"role": console.Roles.sendCreate(role), "project": console.Projects.sendCreate(&project),
				"member": (&memberWrite{client: console, Member: member}).sendCreate(member.Roles),
			}[kind]
			must(true, create(t.Context()))(t)
			r.box.Settle()
			// They are quicker than the first look after the deletion.
			var again sync.Once
			r.faults.SetRule(func(request faults.Request) *faults.Fault {
				if len(r.writes()) > 0 && faults.TablesOf(request.Method) == nil {
					again.Do(func() {
						must(true, create(t.Context()))(t)
						r.box.Settle()
					})
				}
				return nil
			})
			var warned string
			ctx := commit.Listen(t.Context(), func(warnings ...*access.Problem) { warned += warnings[0].Summary })
			must(true, map[string]func() error{
				"role":    func() error { return r.Roles.Delete(ctx, r.projectID, role.Key) },
				"member":  func() error { return r.Members.Delete(ctx, member.Scope, member.UserID) },
				"project": func() error { return r.Projects.Delete(ctx, project.ID) },
			}[kind]())(t)
			if writes := r.writes(); len(writes) != 2 || !strings.HasPrefix(warned, "Someone else has undone") || !isTaken(create(t.Context())) {
				t.Errorf("%s: wrote %q and warned %q", kind, writes, warned)
			}
		})
	}
}

func TestBulkCreatesRecoverFromLostRepliesAndLeaveOtherGrantsAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{}, 2*share.LookupsPerPage)
		holder := r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 1, []string{"admin"})[0]
		lose := false
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if lose = lose != (request.Method == "CreateAuthorization"); lose {
				return &faults.Fault{LoseReply: true, Status: http.StatusGatewayTimeout}
			}
			return nil
		})
		for _, userID := range append(r.userIDs, holder) {
			created, err := r.UserGrants.Create(t.Context(),
				access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userID, RoleKeys: access.Roles("viewer"), Active: true})
			if _, refused := errors.AsType[*ExistsError](err); refused != (userID == holder) || (created == nil) != refused {
				t.Errorf("user %s got %+v, %v", userID, created, err)
			}
		}
	})
}
