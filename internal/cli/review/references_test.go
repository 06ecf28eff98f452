package review

import (
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestUnknownProjectsAreTracedThroughTheConfiguration(t *testing.T) {
	t.Parallel()
	server := acctest.Start(t)
	w := server.Workspace(server.Token)
	w.Write("app/main.tf", moduleHeader+`
resource "zitadelrbac_project" "this" { name = "Inner" }
output "id" { value = zitadelrbac_project.this.id }`)
	w.Config(`
module "app" {
  source     = "./app"
  project_id = null
  users      = null
}
resource "zitadelrbac_project" "counted" {
  count = 2
  name  = "Counted ${count.index}"
}
resource "zitadelrbac_project" "chosen" {
  name       = "Chosen"
  project_id = "chosen-for-review"
}
locals { hidden = zitadelrbac_project.counted[0].id }
resource "zitadelrbac_project_role" "indexed" {
  count      = 2
  project_id = zitadelrbac_project.counted[count.index].id
  role_key   = "indexed"
}
%s`, strings.Join([]string{
		roleOn("output", "module.app.id"), roleOn("literal", "zitadelrbac_project.counted[1].id"), roleOn("chosen", "zitadelrbac_project.chosen.id"),
		roleOn("local", "local.hidden"), roleOn("either", `timestamp() == "" ? module.app.id : zitadelrbac_project.chosen.id`),
	}, ""))
	w.Run("get").WantExit(0)
	var got []string
	for _, c := range reportOn(t, w.PlanJSON(), nil).RoleModel {
		if len(c.Roles) > 0 {
			got = append(got, c.Roles[0]+" on "+c.Project.title())
		}
	}
	wantSameLines(t, got,
		"output on `Inner` (ID known after apply)", "literal on `Counted 1` (ID known after apply)", "chosen on `Chosen` (`chosen-for-review`)",
		"indexed on `Counted 0` (ID known after apply)", "indexed on `Counted 1` (ID known after apply)",
		"local on `zitadelrbac_project_role.local.project_id` (known after apply)", "either on `zitadelrbac_project_role.either.project_id` (known after apply)")
}

func roleOn(key, projectID string) string {
	return "resource \"zitadelrbac_project_role\" \"" + key + "\" {\n  project_id = " + projectID + "\n  role_key = \"" + key + "\"\n}\n"
}

func TestCyclicReferencesEnd(t *testing.T) {
	const address = "zitadelrbac_project_role.a"
	plan := planOf(change(address, "create", `"after": {"role_key": "view"}, "after_unknown": {"project_id": true}`))
	config := `{"configuration": {"root_module": {"resources": [null, {"address": "` + address + `",
		"expressions": {"project_id": {"references": ["` + address + `.project_id", "` + address + `.project_id"]}}}]}},`
	run(t, config+plan[1:], nil, "-").want(0, "`"+address+".project_id` (known after apply)")
}
