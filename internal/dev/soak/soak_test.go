package soak

import (
	"encoding/json"
	"flag"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// The defaults keep the soak itself working in make test. make soak raises them.
var (
	rounds = flag.Int("rounds", 1, "how often to grant, change and revoke")
	users  = flag.Int("users", 12, "how many users")
)

func TestMain(m *testing.M) { acctest.Main(m) }

// In each style, %[1]q is the project, %[2]s the users' IDs and %[3]q their role.
var styles = []struct{ name, config string }{
	{"set", `resource "zitadelrbac_user_grants_exclusive" "all" {
		project_id = %[1]q
		users      = { for id in %[2]s : id => [%[3]q] }
	}`},
	{"blocks", `resource "zitadelrbac_user_grant" "all" {
		for_each   = toset(%[2]s)
		project_id = %[1]q
		user_id    = each.key
		role_keys  = [%[3]q]
	}`},
}

func TestSoak(t *testing.T) {
	server := acctest.Start(t)
	org := server.Org("soak")
	people := server.Users(org, *users)
	if server.Sandbox != nil {
		server.Faults.SetRule(faults.RandomSkips(1, *users))
	}
	var ids []string
	for _, person := range people {
		ids = append(ids, person.ID)
	}
	everyone, err := json.Marshal(ids)
	if err != nil {
		t.Fatal(err)
	}
	phases := []struct {
		name, users, role string
		inToken           []string
	}{
		{"grant", string(everyone), "viewer", []string{"viewer"}},
		{"change", string(everyone), "editor", []string{"editor"}},
		{"revoke", "[]", "editor", nil},
	}
	for _, style := range styles {
		projectID := server.Project(org, style.name, "editor", "viewer")
		w := server.Workspace(server.Token)
		for round := 1; round <= *rounds; round++ {
			for _, phase := range phases {
				server.Faults.Reset()
				began := time.Now()
				applied := w.Config(style.config, projectID, phase.users, phase.role).Apply()
				// Repairs show as writes beyond one for each user, or two for a revocation.
				t.Logf("%s, round %d, %s: %.1f s, %d writes, warnings of leftovers: %d", style.name, round, phase.name,
					time.Since(began).Seconds(), len(server.Writes()), strings.Count(applied.Text(), "keeps listing"))
				for _, person := range people {
					server.WantTokenRoles(person, projectID, org, phase.inToken...)
				}
				w.WantEmptyPlan().WantNoWarning()
			}
		}
	}
}
