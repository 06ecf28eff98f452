package provider_test

import (
	"fmt"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestAccShapesTakeFewRequests(t *testing.T) {
	t.Parallel()
	for _, shape := range acctest.Shapes {
		t.Run(shape.Name, func(t *testing.T) {
			t.Parallel()
			s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{}))
			if shape.Name == "projects" {
				s.Crowd(200, 15)
			}
			w := s.Workspace(s.Token).Config("%s", s.ShapeLocals(s.acme, 100)+shape.Ours)
			s.Faults.SetLatency(20 * time.Millisecond)
			s.wantAtMost("the first apply", 2*100*shape.ObjectsEach, func() { w.Apply() })
			s.wantAtMost("a plan", shape.MostPlanRequests, func() { w.WantEmptyPlan() })
		})
	}
}

func TestAccThousandTenantsPlanInTenRequests(t *testing.T) {
	s, _ := seededStage(t, sandbox.Options{ReadLag: -1, WriteTime: -1}, 0)
	tenants := map[string]texts{}
	for i := range 1000 {
		tenants[s.Org(fmt.Sprint("tenant", i)).ID] = texts{"viewer"}
	}
	w := s.workspace(portalTenants, hcl(tenants))
	s.wantAtMost("the first plan", 10, func() { w.Plan() })
	for orgID := range tenants {
		s.GrantProject(s.portal, acctest.Org{ID: orgID}, "viewer")
	}
	w.Apply()
	s.wantAtMost("a plan", 10, func() { w.WantEmptyPlan() })
}

func TestAccSetsOfThreeInAHugeInstance(t *testing.T) {
	s, userIDs := seededStage(t, sandbox.Options{}, 100_000)
	projects := mapAll(roleKeys(8), func(name string) string { return s.Project(s.acme, name, "viewer") })
	const config = `resource "zitadelrbac_user_grants_exclusive" "all" {
		for_each   = toset(%s)
		project_id = each.key
		users      = { for id in %s : id => ["viewer"] }
	}`
	for count, most := range map[int]int{1: 3, 8: 24} {
		w := s.workspace(config, hcl(projects[:count]), hcl(userIDs[:3]))
		w.Apply()
		s.wantAtMost("a plan", most, func() { w.WantEmptyPlan() })
	}
}
