package client

import (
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
		if _, err := r.UserGrants.Update(t.Context(), grant); err != nil {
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
