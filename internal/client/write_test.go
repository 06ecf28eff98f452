package client

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func TestCancellingEndsTheWaitAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		r.faults.SetRule(func(faults.Request) *faults.Fault {
			return &faults.Fault{Status: 429, Header: http.Header{"Retry-After": {"60"}}}
		})
		for longest, call := range map[time.Duration]func(context.Context) error{
			0:                func(ctx context.Context) error { _, err := r.Projects.Get(ctx, r.projectID); return err },
			commit.StopGrace: func(ctx context.Context) error { return r.Projects.Delete(ctx, r.projectID) },
		} {
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(time.Second, cancel)
			began := time.Now()
			if err := call(ctx); !errors.Is(err, context.Canceled) || time.Since(began) > time.Second+longest {
				t.Errorf("got %v after %s", err, time.Since(began))
			}
		}
	})
}

func TestATypoInAThousandGrantsFailsAfterOneWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newGrantRig(t, sandbox.Options{}, 1000)
		r.faults.SetLatency(10 * time.Millisecond)
		began := time.Now()
		// Terraform has ten workers.
		share.InParallel(r.userIDs, 10, func(userID string) {
			grant := access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userID, RoleKeys: access.Roles("veiwer" + userID)}
			if _, err := r.UserGrants.Create(t.Context(), grant); err == nil || !strings.Contains(err.Error(), "is not defined") {
				t.Errorf("got %v", err)
			}
		})
		if took := time.Since(began); took < 20*time.Second || took > 25*time.Second {
			t.Errorf("took %s", took)
		}
	})
}
