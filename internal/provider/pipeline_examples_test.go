package provider_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestAccTheExampleModulePassesItsTests(t *testing.T) {
	t.Parallel()
	server := acctest.StartSandbox(t, sandbox.Options{})
	server.Sandbox.SeedDemo()
	w := acctest.NewWorkspace(t)
	if err := os.CopyFS(w.Dir, os.DirFS(examplesDir+"/module")); err != nil {
		t.Fatal(err)
	}
	w.Run("get").WantExit(0)
	const mocked, applied = "-filter=tests/mock.tftest.hcl", "-filter=tests/sandbox.tftest.hcl"
	w.Run("test", mocked).WantExit(0).Want("1 passed, 0 failed")
	w.Env = server.Env(server.Token)
	w.Run("test", applied).WantExit(0).Want("2 passed, 0 failed")

	w.Write("roster.yaml", w.Read("roster.yaml")+"    writer@acme.example: [admin]\n")
	w.Run("test").WantError("The admins are not just the lead", "The writer does not hold exactly")
}

func TestAccTerragruntPlansWithMockOutputs(t *testing.T) {
	terragrunt, err := exec.LookPath("terragrunt")
	if err != nil {
		t.Skip("needs terragrunt on PATH")
	}
	s := newExampleStage(newStage(t))
	w := s.workspace("")
	w.Write("org/terragrunt.hcl", "")
	w.Write("org/main.tf", "output \"org_id\" { value = "+hcl(s.acme.ID)+" }\noutput \"user_id\" { value = "+hcl(s.alice.ID)+" }\n")
	w.Write("access/main.tf", w.Read("main.tf")+`
		variable "org_id" {}
		variable "user_id" {}
		resource "zitadelrbac_project" "portal" {
			org_id = var.org_id
			name   = "Portal"
		}
		resource "zitadelrbac_user_grant" "one" {
			project_id = zitadelrbac_project.portal.id
			user_id    = var.user_id
		}
		resource "zitadelrbac_org_member" "one" {
			org_id  = var.org_id
			user_id = var.user_id
			roles   = ["ORG_OWNER"]
		}`)
	run := func(unit string, arguments ...string) acctest.Result {
		command := w.Command(arguments...)
		// The provider under test is not installed, so init has nothing to do but fail.
		command.Env = append(command.Env, "TG_TF_PATH="+command.Path, "TG_NON_INTERACTIVE=true", "TG_NO_AUTO_INIT=true", "TG_TF_FORWARD_STDOUT=true")
		command.Path, command.Dir = terragrunt, filepath.Join(w.Dir, unit)
		return acctest.Run(t, command)
	}
	example := s.read("guides/pipelines/terragrunt.hcl")
	w.Write("access/terragrunt.hcl", strings.Replace(example, `"true"`, `"false"`, 1))
	run("access", "plan").WantError(`Organization "mock-org-id" does not exist`)
	w.Write("access/terragrunt.hcl", example)
	run("access", "plan").WantExit(0).Want("3 to add", `Warning: User "mock-user-id" does not exist`)
	run("org", "apply", "-auto-approve").WantExit(0)
	run("access", "apply", "-auto-approve").WantExit(0).Want("3 added")
	wantEqual(t, "roles", s.AdminRoles(s.alice, acctest.OnOrg(s.acme)), texts{"ORG_OWNER"})
}
