package bench

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

const roundTrip = 50 * time.Millisecond

// baseline is the binary of another build of this provider, which then makes the same plans.
var baseline = os.Getenv("ZITADELRBAC_BASELINE_PROVIDER")

func TestMain(m *testing.M) { acctest.Main(m) }

// subject is one way to declare a grant of viewer for each user. In each, %[1]d is the user's number,
// %[2]q its ID and %[3]q its login name.
type subject struct{ name, before, each, after string }

const openSet = "resource \"zitadelrbac_user_grants_exclusive\" \"all\" {\n project_id = local.project\n users = {\n"

var (
	alone = subject{name: "terraform_alone", each: `resource "terraform_data" "user_%[1]d" {
		input = { project_id = local.project, user_id = %[2]q, role_keys = ["viewer"] }
	}`}
	official = subject{name: "official_blocks", each: `resource "zitadel_user_grant" "user_%[1]d" {
		org_id     = local.org
		project_id = local.project
		user_id    = %[2]q
		role_keys  = ["viewer"]
	}`}
	blocks = subject{name: "blocks", each: `resource "zitadelrbac_user_grant" "user_%[1]d" {
		project_id = local.project
		user_id    = %[2]q
		role_keys  = ["viewer"]
	}`}
	roleBlocks = subject{name: "user_role_blocks", each: `resource "zitadelrbac_user_role" "user_%[1]d" {
		project_id = local.project
		user_id    = %[2]q
		role_key   = "viewer"
	}`}
	byID   = subject{"exclusive_by_id", openSet, `%[2]q = ["viewer"]`, "}\n}"}
	byName = subject{"exclusive_by_name", openSet, `%[3]q = ["viewer"]`, "}\n}"}
)

func (s subject) config(orgID, projectID string, users []*acctest.User) string {
	var config strings.Builder
	fmt.Fprintf(&config, "locals {\n org = %q\n project = %q\n}\n%s", orgID, projectID, s.before)
	for i, user := range users {
		fmt.Fprintf(&config, s.each+"\n", i, user.ID, user.LoginName)
	}
	return config.String() + s.after
}

func Benchmark10(b *testing.B)    { compare(b, 10, alone, official, blocks) }
func Benchmark1000(b *testing.B)  { compare(b, 1000, alone, official, blocks, roleBlocks, byID, byName) }
func Benchmark10000(b *testing.B) { compare(b, 10_000, byName) }

func compare(b *testing.B, grants int, subjects ...subject) {
	server := acctest.Start(b)
	org := server.Org("bench")
	users := server.Users(org, grants)
	server.AwaitUsers(org, grants)
	server.Faults.SetLatency(roundTrip)
	for _, s := range subjects {
		if s == official && acctest.OfficialProvider() == "" {
			continue
		}
		projectID := server.Project(org, s.name, "viewer")
		b.Run(s.name, func(b *testing.B) {
			w := server.Workspace(server.Token)
			config := s.config(org.ID, projectID, users)
			switch s {
			case alone:
				w.Write("main.tf", config)
			case official:
				useOfficial(b, server, w, config)
			default:
				w.Config("%s", config)
			}
			measure(b, server, w.Command("apply", "-auto-approve")).report(b, "apply")
			if baseline != "" && s == blocks {
				planBesideBaseline(b, server, w)
				return
			}
			plan, _ := medianPlan(b, server, w, 5)
			plan.report(b, "plan")
		})
		if s == byName {
			b.Run("export", func(b *testing.B) {
				export := exec.Command(acctest.ProviderBinary(b), "export", "-org", org.ID, "-project", projectID, "-out", b.TempDir())
				export.Env = append(os.Environ(), server.Env(server.Token)...)
				measure(b, server, export).report(b, "export")
			})
			for _, format := range []string{"csv", "html"} {
				b.Run("audit_"+format, func(b *testing.B) {
					audit := exec.Command(acctest.ProviderBinary(b), "audit", "-project", projectID, "-format", format)
					audit.Env = append(os.Environ(), server.Env(server.Token)...)
					measure(b, server, audit).report(b, "audit")
				})
			}
		}
	}
}

// planBesideBaseline lets the two builds take turns, since the machine's speed drifts by more than they differ.
func planBesideBaseline(b *testing.B, server *acctest.Server, w *acctest.Workspace) {
	costs := map[string][]cost{}
	for range 5 {
		for phase, binary := range map[string]string{"plan": acctest.ProviderBinary(b), "baseline-plan": baseline} {
			w.UseProvider("zitadelrbac/zitadelrbac", binary)
			costs[phase] = append(costs[phase], measure(b, server, w.Command("plan", "-detailed-exitcode")))
		}
	}
	for phase, measured := range costs {
		medianOf(measured).report(b, phase)
	}
}

func useOfficial(b *testing.B, server *acctest.Server, w *acctest.Workspace, config string) {
	if !acctest.Real() {
		b.Fatal("the official provider needs a real ZITADEL: set ZITADEL_URL and ZITADEL_ACCESS_TOKEN")
	}
	w.UseProvider("zitadel/zitadel", acctest.OfficialProvider())
	w.Write("main.tf", "terraform {\n required_providers {\n zitadel = { source = \"zitadel/zitadel\" }\n}\n}\n"+server.OfficialProviderBlock()+config)
}
