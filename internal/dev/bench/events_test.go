package bench

import (
	"os"
	"os/exec"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// BenchmarkEvents audits a log of 100,000 events: 1,000 users get a grant, which is then changed 98 times. Each change
// is a gain or a loss, so the report is as long as the log. A real server should have no other events.
func BenchmarkEvents(b *testing.B) {
	const users, rounds = 1000, 98
	server := acctest.Start(b)
	org := server.Org("bench")
	project := server.Project(org, "Portal", "viewer", "editor")
	server.GrantAll(server.Users(org, users), project, org, "viewer")
	grants := server.UserGrants(project)
	for round := range rounds {
		server.SetRolesOfAll(grants, []string{"viewer", "editor"}[:2-round%2]...)
	}
	for _, format := range []string{"table", "changes-csv", "json", "html"} {
		b.Run(format, func(b *testing.B) {
			audit := exec.Command(acctest.ProviderBinary(b), "audit", "-org", org.ID, "-since", "90d", "-format", format)
			audit.Env = append(os.Environ(), server.Env(server.Token)...)
			measure(b, server, audit).report(b, "audit")
			b.ReportMetric(float64(server.EventSearches()), "event-pages")
		})
	}
}
