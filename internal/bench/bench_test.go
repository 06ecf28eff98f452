package bench

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/acctest"
)

const (
	roundTrip = 50 * time.Millisecond
	// plans are timed this often, and the median is reported.
	plans = 3
)

func TestMain(m *testing.M) { acctest.Main(m) }

// subject is one way to declare a grant of viewer for each of local.users, a map from ID to login name.
type subject struct{ name, config string }

var (
	alone = subject{"terraform_alone", `resource "terraform_data" "all" {
		for_each = local.users
		input    = { project_id = local.project, user_id = each.key, role_keys = ["viewer"] }
	}`}
	official = subject{"official_blocks", `resource "zitadel_user_grant" "all" {
		for_each   = local.users
		org_id     = local.org
		project_id = local.project
		user_id    = each.key
		role_keys  = ["viewer"]
	}`}
	blocks = subject{"blocks", `resource "zitadelrbac_user_grant" "all" {
		for_each   = local.users
		project_id = local.project
		user_id    = each.key
		role_keys  = ["viewer"]
	}`}
	byID = subject{"exclusive_by_id", `resource "zitadelrbac_user_grants_exclusive" "all" {
		project_id = local.project
		users      = { for id, name in local.users : id => ["viewer"] }
	}`}
	byName = subject{"exclusive_by_name", `resource "zitadelrbac_user_grants_exclusive" "all" {
		project_id = local.project
		users      = { for id, name in local.users : name => ["viewer"] }
	}`}
)

func Benchmark10(b *testing.B)    { compare(b, 10, alone, official, blocks) }
func Benchmark1000(b *testing.B)  { compare(b, 1000, alone, official, blocks, byID, byName) }
func Benchmark10000(b *testing.B) { compare(b, 10_000, byName) }

func compare(b *testing.B, grants int, subjects ...subject) {
	server := acctest.Start(b)
	org := server.Org("bench")
	logins := map[string]string{}
	for _, user := range server.Users(org, grants) {
		logins[user.ID] = user.LoginName
	}
	server.AwaitUsers(org, grants)
	users, err := json.Marshal(logins)
	if err != nil {
		b.Fatal(err)
	}
	server.Faults.SetLatency(roundTrip)
	for _, s := range subjects {
		if s == official && acctest.OfficialProvider() == "" {
			continue
		}
		projectID := server.Project(org, s.name, "viewer")
		b.Run(s.name, func(b *testing.B) {
			w := server.Workspace(server.Token)
			config := fmt.Sprintf("locals {\n org = %q\n project = %q\n users = %s\n}\n%s\n", org.ID, projectID, users, s.config)
			switch s {
			case alone:
				w.Write("main.tf", config)
			case official:
				if !acctest.Real() {
					b.Fatal("the official provider needs a real ZITADEL: set ZITADEL_URL and ZITADEL_ACCESS_TOKEN")
				}
				w.UseProvider("zitadel/zitadel", acctest.OfficialProvider())
				w.Write("main.tf", "terraform {\n required_providers {\n zitadel = { source = \"zitadel/zitadel\" }\n}\n}\n"+server.OfficialProviderBlock()+config)
			default:
				w.Config("%s", config)
			}
			measure(b, server, w.Command("apply", "-auto-approve")).report(b, "apply")
			costs := make([]cost, plans)
			for i := range costs {
				costs[i] = measure(b, server, w.Command("plan", "-detailed-exitcode"))
			}
			slices.SortFunc(costs, func(a, b cost) int { return cmp.Compare(a.time, b.time) })
			costs[plans/2].report(b, "plan")
		})
		if s == byName {
			b.Run("export", func(b *testing.B) {
				export := exec.Command(acctest.ProviderBinary(b), "export", "-org", org.ID, "-project", projectID, "-out", b.TempDir())
				export.Env = append(os.Environ(), server.Env(server.Token)...)
				measure(b, server, export).report(b, "export")
			})
		}
	}
}
