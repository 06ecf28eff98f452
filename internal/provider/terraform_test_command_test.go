package provider_test

import (
	"fmt"
	"strings"
	"testing"
)

// From Terraform 1.13 on, one provider process serves all of these runs and the teardown.
func TestAccTerraformTestRunsOneEditAfterAnother(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(`
		variable "users" { type = list(string) }
		variable "key" { default = "first" }
		resource "zitadelrbac_project_role" "own" {
			project_id = local.portal
			role_key   = var.key
		}
		resource "zitadelrbac_user_grant" "all" {
			count      = length(var.users)
			project_id = local.portal
			user_id    = var.users[count.index]
			role_keys  = [zitadelrbac_project_role.own.role_key]
		}
		data "zitadelrbac_user_grants" "holders" {
			project_id = local.portal
			role_key   = var.key
			active     = true
			depends_on = [zitadelrbac_user_grant.all]
		}`)
	var runs strings.Builder
	for i, run := range []struct {
		users texts
		key   string
	}{
		{texts{s.alice.ID, s.bob.ID}, "first"}, {texts{s.bob.ID, s.alice.ID}, "first"}, {texts{s.bob.ID}, "second"}, {texts{s.bob.ID, s.alice.ID}, "second"},
	} {
		variables := fmt.Sprintf("variables {\n users = %s\n key = %q\n}\n", hcl(run.users), run.key)
		fmt.Fprintf(&runs, "run \"plan_%d\" {\n command = plan\n%s}\n", i, variables)
		fmt.Fprintf(&runs, `run "apply_%d" {
			%s
			assert {
				condition     = toset(data.zitadelrbac_user_grants.holders.grants[*].user_id) == toset(var.users)
				error_message = "Others hold the role."
			}
		}
		`, i, variables)
	}
	w.Write("edits.tftest.hcl", "provider \"zitadelrbac\" {}\n"+runs.String())
	w.Run("test").WantExit(0).Want("8 passed, 0 failed")
	wantEqual(t, "grants after the teardown", len(s.UserGrants(s.portal)), 0)
	wantEqual(t, "roles after the teardown", s.RoleKeys(s.portal), texts{"admin", "editor", "viewer"})
}
