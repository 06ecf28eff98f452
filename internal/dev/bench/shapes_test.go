package bench

import (
	"testing"

	"golang.org/x/time/rate"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// cloudRate is just under what ZITADEL Cloud allows.
const cloudRate = 40

// BenchmarkShapes measures 100 tenants or projects: a first apply and five plans, at 40 requests a second.
func BenchmarkShapes(b *testing.B) {
	for _, shape := range acctest.Shapes {
		for _, isOfficial := range []bool{false, true} {
			if isOfficial && acctest.OfficialProvider() == "" {
				continue
			}
			b.Run(shape.Name+map[bool]string{true: "/official", false: "/ours"}[isOfficial], func(b *testing.B) {
				server := acctest.Start(b)
				locals := server.ShapeLocals(server.Org("bench"), 100)
				w := server.Workspace(server.Token).Config("%s", locals+shape.Ours)
				if isOfficial {
					useOfficial(b, server, w, locals+shape.Official)
				}
				// The official provider has no limit of its own, so the proxy holds both to the rate.
				limiter := rate.NewLimiter(cloudRate, 1)
				server.Faults.SetLatency(roundTrip)
				server.Faults.SetRule(func(faults.Request) *faults.Fault { return &faults.Fault{Delay: limiter.Reserve().Delay()} })
				apply := applyUntilDone(b, server, w)
				b.Log("the apply:", requestsByMethod(server))
				plan, total := medianPlan(b, server, w, 5)
				apply.report(b, "apply")
				plan.report(b, "plan")
				b.ReportMetric(float64(apply.requests)/float64(100*shape.ObjectsEach), "apply-requests/object")
				b.ReportMetric((apply.time + total).Seconds(), "total-s")
			})
		}
	}
}

// BenchmarkCrowded plans 100 projects on an instance where 200 other organizations have a project and 15 grants each.
func BenchmarkCrowded(b *testing.B) {
	server, shape := acctest.Start(b), acctest.Shapes[2]
	server.Crowd(200, 15)
	w := server.Workspace(server.Token).Config("%s", server.ShapeLocals(server.Org("bench"), 100)+shape.Ours)
	w.Apply()
	server.Faults.SetLatency(roundTrip)
	plan, _ := medianPlan(b, server, w, 3)
	plan.report(b, "plan")
	b.Log("a plan:", requestsByMethod(server))
}

func requestsByMethod(server *acctest.Server) map[string]int {
	counts := map[string]int{}
	for _, request := range server.Faults.Requests() {
		counts[request.Method]++
	}
	return counts
}

// applyUntilDone adds up the applies that it takes: the official provider's writes to one project collide.
func applyUntilDone(b *testing.B, server *acctest.Server, w *acctest.Workspace) (sum cost) {
	for attempt := 1; ; attempt++ {
		one, err := tryMeasure(server, w.Command("apply", "-auto-approve"))
		sum = cost{sum.time + one.time, sum.cpu + one.cpu, sum.requests + one.requests, max(sum.peakMB, one.peakMB)}
		if err == nil {
			b.ReportMetric(float64(attempt), "applies")
			return sum
		}
		if attempt == 10 {
			b.Fatal(err)
		}
	}
}
