package client

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func TestAReadAfterAWriteDoesNotJoinAnOlderOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		userID := r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 1, []string{"viewer"})[0]
		wanted := access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userID}
		grant := *must(r.console(t).UserGrants.Get(t.Context(), wanted))(t)
		// The first reader has its v2 rows and is still waiting for the v1 search when the write comes.
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if strings.HasPrefix(request.Path, "/management/") {
				r.faults.SetRule(nil)
				return &faults.Fault{Delay: 10 * time.Second}
			}
			return nil
		})
		var early sync.WaitGroup
		early.Go(func() { _, _ = r.UserGrants.Get(t.Context(), wanted) })
		synctest.Wait()
		grant.Active = false
		if err := r.UserGrants.Update(t.Context(), grant); err != nil {
			t.Fatal(err)
		}
		if must(r.UserGrants.Get(t.Context(), wanted))(t).Active {
			t.Error("the read did not see the write before it")
		}
		early.Wait()
	})
}

func TestARowMissingFromASharedListIsAskedFor(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1})
	for range 2 {
		userID := r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 1, []string{"viewer"})[0]
		grant := must(r.UserGrants.Get(t.Context(), access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userID}))(t)
		if grant == nil || !slices.Equal(grant.RoleKeys, []string{"viewer"}) {
			t.Fatalf("got %+v", grant)
		}
	}
}

func TestV1PageThatIsTooLargeIsNoRateLimit(t *testing.T) {
	r := newRig(t, sandbox.Options{})
	must(r.UserGrants.Create(t.Context(), access.UserGrant{
		UserID: r.caller.ID, ProjectID: r.projectID, OrgID: r.caller.OrgID, RoleKeys: access.Roles("viewer"), Active: true,
	}))(t)
	refused := 0
	r.faults.SetRule(func(request faults.Request) *faults.Fault {
		if request.Method != "_search" || !strings.Contains(string(request.Body), "1000") {
			return nil
		}
		refused++
		return &faults.Fault{Status: http.StatusTooManyRequests, Body: `{"code":8,"message":"grpc: received message larger than max (5000000 vs. 4194304)"}`}
	})
	list := must(mustNew(t, r.config).UserGrants.List(t.Context(), UserGrantFilter{ProjectID: r.projectID}))(t)
	if len(list.Grants) != 1 || list.Unchecked > 0 || refused != 1 {
		t.Errorf("after %d refusals: %+v", refused, list)
	}
}
