package client

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"reflect"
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

// tenProjects have from none to nine user grants.
func tenProjects(t *testing.T, r *rig) (projectIDs []string) {
	console := r.console(t)
	for i := range 10 {
		project := access.Project{OrgID: r.caller.OrgID, Name: fmt.Sprint(i), PrivateLabeling: access.LabelingUnspecified, Active: true}
		id := must(console.Projects.Create(t.Context(), project))(t).ID
		r.box.SeedUserGrants(id, r.caller.OrgID, i, nil)
		projectIDs = append(projectIDs, id)
	}
	return projectIDs
}

func TestMergedReadsGiveWhatEachWouldGetAlone(t *testing.T) {
	for name, c := range map[string]struct {
		others       int
		refuseWide   bool
		mostRequests int
	}{"merged": {0, false, 2}, "too long": {2000, false, 11}, "refused": {0, true, 11}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, sandbox.Options{})
				projectIDs := tenProjects(t, r)
				r.box.SeedUserGrants(r.projectID, r.caller.OrgID, c.others, nil)
				r.faults.SetLatency(50 * time.Millisecond)
				r.faults.SetRule(func(request faults.Request) *faults.Fault {
					narrow := slices.ContainsFunc(projectIDs, func(id string) bool { return bytes.Contains(request.Body, []byte(id)) })
					if c.refuseWide && !narrow {
						return &faults.Fault{Status: http.StatusForbidden, Body: `{"code":"permission_denied"}`}
					}
					return nil
				})
				var readers sync.WaitGroup
				for i, id := range projectIDs {
					readers.Go(func() {
						listed, err := r.UserGrants.reads.get(t.Context(), selection{scope: access.UserGrantScope(id, r.caller.OrgID)})
						if err != nil || len(listed.Rows) != i || listed.Hidden != 0 {
							t.Errorf("project %d has %d rows and %d hidden ones, %v", i, len(listed.Rows), listed.Hidden, err)
						}
					})
				}
				readers.Wait()
				if got := r.faults.Count(""); got > c.mostRequests {
					t.Errorf("%d requests", got)
				}
				time.Sleep(time.Second)
			})
		})
	}
}

func TestALongSetIsTheSameFromV1AsFromV2(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1})
	userIDs := r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 2500, []string{"viewer"})
	grant := *must(r.UserGrants.Get(t.Context(), access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userIDs[7]}))(t)
	grant.Active = false
	if err := r.UserGrants.Update(t.Context(), grant); err != nil {
		t.Fatal(err)
	}
	byID := func(grants []access.UserGrant) []access.UserGrant {
		for i := range grants {
			grants[i].DeletedRoleKeys = nil
		}
		return slices.SortedFunc(slices.Values(grants), func(a, b access.UserGrant) int { return strings.Compare(a.ID, b.ID) })
	}
	want := byID(must(r.UserGrants.ListSet(t.Context(), r.projectID, r.caller.OrgID, nil))(t))
	r.faults.Reset()
	if got := byID(must(r.UserGrants.Set(t.Context(), r.projectID, r.caller.OrgID, nil))(t)); !reflect.DeepEqual(got, want) || r.faults.Count("ListAuthorizations") > 2 {
		t.Errorf("%d grants from %d v2 requests, the first %+v, want %+v", len(got), r.faults.Count("ListAuthorizations"), got[0], want[0])
	}
	for name, fault := range map[string]faults.Fault{
		"gone":         {Status: http.StatusNotFound, Body: `{"code":5,"message":"Not Found"}`},
		"missing rows": {Status: http.StatusOK, Body: `{"details":{"totalResult":"1"},"result":[{"id":"` + want[0].ID + `","roleKeys":["viewer"]}]}`},
	} {
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if request.Method == "_search" {
				return &fault
			}
			return nil
		})
		if got := access.GrantHoldings(must(mustNew(t, r.config).UserGrants.Set(t.Context(), r.projectID, r.caller.OrgID, nil))(t)); !reflect.DeepEqual(got, access.GrantHoldings(want)) {
			t.Errorf("with v1 %s, the set has %d users", name, len(got))
		}
	}
}

func TestALongSetTakesFewRequestsWhenV1PagesShift(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1, V1PageShift: 20})
	r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 10_000, []string{"viewer"})
	grants := must(r.UserGrants.Set(t.Context(), r.projectID, r.caller.OrgID, nil))(t)
	// Only the v1 search gives the domain.
	checked := where(grants, func(grant access.UserGrant) bool { return grant.OrgDomain != "" })
	if requests := r.faults.Count(""); len(checked) != 10_000 || requests > 30 || r.faults.Count("ListAuthorizations") < 10 {
		t.Errorf("%d of %d grants have their token roles, after %d requests", len(checked), len(grants), requests)
	}
}

func TestALongChangeLogsItsProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		var lines []string
		r.config.LogProgress = func(_ context.Context, line string) { lines = append(lines, line) }
		shown := access.Holdings{}
		for _, id := range r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 200, nil) {
			shown[id] = access.Holding{}
		}
		r.faults.SetLatency(time.Second)
		must(mustNew(t, r.config).UserGrants.ChangeSet(t.Context(), r.projectID, r.caller.OrgID, SetChange{Shown: shown}))(t)
		if len(lines) < 2 || !strings.Contains(lines[0], "of 200 changes to the user grants of project") {
			t.Errorf("logged %q", lines)
		}
		time.Sleep(time.Second)
	})
}
