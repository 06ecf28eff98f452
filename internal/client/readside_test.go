package client

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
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
	switch {
	case from == nil && to != nil:
		must(c.UserGrants.Create(t.Context(), grant))(t)
	case to != nil:
		if warning := must(c.UserGrants.Update(t.Context(), grant))(t); warning != nil {
			t.Errorf("an update warned: %v", warning)
		}
	case from != nil && must(c.UserGrants.Delete(t.Context(), grant))(t) != nil:
		return r.rows(t)
	}
	return nil
}

func (r grantRig) rows(t *testing.T) []access.UserGrant {
	return must(r.console(t).UserGrants.ListSet(t.Context(), r.projectID, r.caller.OrgID, nil))(t)
}

func (r grantRig) wantState(t *testing.T, want *access.Holding, leftovers []access.UserGrant) {
	t.Helper()
	for _, leftover := range leftovers {
		if leftover.Active {
			t.Errorf("an active row is left: %+v", leftover)
		}
	}
	rowsOf := access.ByUser(without(r.rows(t), leftovers))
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
		listed, _ := console.UserGrants.query(UserGrantFilter{ProjectID: r.projectID, Active: new(true)}).all(context.Background())
		for _, row := range listed.rows {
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
		for _, skipped := range [][]int{{0}, {1}, {2}, {0, 2}, {0, 3}} {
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

func TestASlowWriteToAGrantEndsInOneGrantAndNoMoreAccess(t *testing.T) {
	forEachChange(t, func(t *testing.T, from, to *access.Holding) {
		synctest.Test(t, func(t *testing.T) {
			const lag = 7 * time.Second
			r := newGrantRig(t, sandbox.Options{ReadLag: lag}, 1)
			r.changeOne(t, r.console(t), nil, from)
			defer r.watchTokens(t, to)()
			leftovers := r.changeOne(t, r.Client, from, to)
			// Of an inactive grant, the deletion is the only write, so nothing has shown how slow the server is.
			if len(leftovers) > 0 && !from.Inactive {
				t.Errorf("a slow deletion was taken for a skipped one: %+v", leftovers)
			}
			r.wantState(t, to, leftovers)
			time.Sleep(2 * lag)
			r.wantState(t, to, nil)
		})
	})
}

func TestALaterWriteProvesASkipAndThenWritesTakeTurns(t *testing.T) {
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
		if took := time.Since(began); took >= skipPatience || most.Load() == 0 {
			t.Errorf("took %s with %d writes at once; want parallel writes and a repair without waiting", took, most.Load())
		}
		most.Store(0)
		r.change(t, r.Client, viewer, admin)
		if most.Load() > 0 {
			t.Errorf("%d writes at once after a skip", most.Load())
		}
	})
}

func TestASlowServerGetsOneRepairForAWholeSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{ReadLag: 5 * time.Second}, 40)
		r.change(t, r.Client, nil, grantStates[2])
		r.wantState(t, grantStates[2], nil)
		if got := r.faults.Count("CreateAuthorization"); got != 41 {
			t.Errorf("%d creates for 40 grants, want 41", got)
		}
	})
}

func TestASlowWriteToAMemberIsDoneOnlyOnceItsRepairHasArrivedToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{ReadLag: 7 * time.Second}, 1)
		r.faults.SetLatency(watchedLatency)
		console := r.console(t)
		member := access.Member{Scope: access.OrgScope(r.caller.OrgID), UserID: r.userIDs[0]}
		staysAt := func(want access.RoleSet) {
			t.Helper()
			for range 100 {
				var got access.RoleSet
				if found := must(console.Members.finder(member.Scope, member.UserID)(t.Context()))(t); found != nil {
					got = found.Roles
				}
				if !got.Equal(want) {
					t.Fatalf("the member has %s, want %s", got, want)
				}
				time.Sleep(watchedLatency / 2)
			}
		}
		member.Roles = access.Roles("ORG_OWNER")
		must(r.Members.Create(t.Context(), member))(t)
		staysAt(member.Roles)
		member.Roles = access.Roles("ORG_OWNER_VIEWER")
		must(true, r.Members.Update(t.Context(), member))(t)
		staysAt(member.Roles)
		must(true, r.Members.Delete(t.Context(), member.Scope, member.UserID))(t)
		staysAt(nil)
	})
}
