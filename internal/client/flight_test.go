package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/sandbox"
	"terraform-provider-zitadelrbac/internal/sandbox/faults"
)

func TestBatcherMergesReadsButNeverJoinsOneThatBegan(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		var batches int
		b := batcher[string, time.Time]{fetch: func(_ context.Context, _ string, _ []string) (time.Time, error) {
			began := time.Now()
			mu.Lock()
			batches++
			mu.Unlock()
			time.Sleep(100 * time.Millisecond)
			return began, nil
		}}
		var readers sync.WaitGroup
		for i := range 50 {
			readers.Go(func() {
				time.Sleep(time.Duration(i) * time.Millisecond)
				asked := time.Now()
				if began, err := b.get(t.Context(), "group", fmt.Sprint(i)); err != nil || began.Before(asked) {
					t.Errorf("reader %d got a read that began %s before it asked, %v", i, asked.Sub(began), err)
				}
			})
		}
		readers.Wait()
		if batches != 2 {
			t.Errorf("%d requests for 50 reads", batches)
		}
	})
}

func TestMemoOutlivesTheCallerWhoStartedItAndKeepsNoError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m memo[string, int]
		fetches := 0
		fetch := func(ctx context.Context) (int, error) {
			if fetches++; fetches == 1 {
				return 0, errors.New("passing")
			}
			return fetches, sleep(ctx, time.Minute)
		}
		if _, err := m.get(t.Context(), "key", fetch); err == nil {
			t.Fatal("the error was lost")
		}
		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		go func() { _, _ = m.get(impatient, "key", fetch) }()
		synctest.Wait()
		for range 2 {
			if got, err := m.get(t.Context(), "key", fetch); got != 2 || err != nil {
				t.Errorf("got %d, %v; want the second fetch", got, err)
			}
		}
	})
}

func TestAReadAfterAWriteDoesNotJoinAnOlderOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		userID := r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 1, []string{"viewer"})[0]
		wanted := access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userID}
		grant := *must(r.console(t).UserGrant(t.Context(), wanted))(t)
		// The first reader has its v2 rows and is still waiting for the v1 search when the write comes.
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if strings.HasPrefix(request.Path, "/management/") {
				r.faults.SetRule(nil)
				return &faults.Fault{Delay: 10 * time.Second}
			}
			return nil
		})
		var early sync.WaitGroup
		early.Go(func() { _, _ = r.UserGrant(t.Context(), wanted) })
		synctest.Wait()
		grant.Active = false
		if _, err := r.UpdateUserGrant(t.Context(), grant); err != nil {
			t.Fatal(err)
		}
		if must(r.UserGrant(t.Context(), wanted))(t).Active {
			t.Error("the read did not see the write before it")
		}
		early.Wait()
	})
}

func TestARowMissingFromASharedListIsAskedFor(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1})
	for range 2 {
		userID := r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 1, []string{"viewer"})[0]
		grant := must(r.UserGrant(t.Context(), access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userID}))(t)
		if grant == nil || !slices.Equal(grant.RoleKeys, []string{"viewer"}) {
			t.Fatalf("got %+v", grant)
		}
	}
}
