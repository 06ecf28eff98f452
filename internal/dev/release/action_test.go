package main

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// runActionStep runs a step of action.yml as GitHub does, with its inputs in env.
func runActionStep(t *testing.T, w *acctest.Workspace, step int, env ...string) acctest.Result {
	root, err := filepath.Abs("../../..")
	must(t, err)
	text, err := os.ReadFile(filepath.Join(root, "action.yml"))
	must(t, err)
	var action struct {
		Runs struct {
			Steps []struct {
				Run string
				Env map[string]string
			}
		}
	}
	must(t, yaml.Unmarshal(text, &action))
	if len(env) != len(action.Runs.Steps[step].Env) {
		t.Fatalf("the step takes %v", action.Runs.Steps[step].Env)
	}
	command := exec.Command("bash", "-e", "-o", "pipefail", "-c", action.Runs.Steps[step].Run)
	runner := []string{"GITHUB_ACTION_PATH=" + root, "RUNNER_TEMP=" + w.Dir, "GITHUB_PATH=path", "GITHUB_OUTPUT=output", "GITHUB_STEP_SUMMARY=summary"}
	command.Dir, command.Env = w.Dir, slices.Concat(w.Command().Env, env, runner)
	return acctest.Run(t, command)
}

func TestTheActionInstallsAndReviews(t *testing.T) {
	w, _ := userAtHome(t, "0.2.0")
	dist, checksum := fakeDist(t, "0.2.0", "")
	url := acctest.Serve(t, http.FileServer(http.Dir(dist)))
	runActionStep(t, w, 0, "VERSION=v0.2.0", "SHA256="+strings.ToUpper(checksum), "URL="+url+"/").WantExit(0)
	w.Env = append(w.Env, "PATH="+strings.TrimSpace(w.Read("path"))+":"+os.Getenv("PATH"))
	w.Write("owner.tf", `data "zitadelrbac_caller" "me" {}
		resource "zitadelrbac_project_member" "me" {
			project_id = zitadelrbac_project.portal.id
			user_id    = data.zitadelrbac_caller.me.id
			roles      = ["PROJECT_OWNER"]
		}`)
	w.Run("init").WantExit(0)
	w.Write("the $(plan).json", w.PlanJSON())

	for failOn, status := range map[string]string{"": "status=0", "admin,loss": "status=2"} {
		w.Write("output", "")
		w.Write("summary", "")
		runActionStep(t, w, 1, "PLANS=the $(plan).json\n", "FAIL_ON="+failOn, "RULES=").WantExit(0)
		outputs := strings.Fields(w.Read("output"))
		if report := w.Read(filepath.Base(outputs[1])); outputs[0] != status || report != w.Read("summary") || !strings.Contains(report, "PROJECT_OWNER") {
			t.Errorf("with fail-on %q the outputs are %q, and the report is\n%s", failOn, outputs, report)
		}
	}
	runActionStep(t, w, 1, "PLANS=main.tf", "FAIL_ON=", "RULES=").WantExit(1)
	runActionStep(t, w, 1, "PLANS=the $(plan).json", "FAIL_ON=", "RULES=missing.hcl").WantError("missing.hcl")
}

func TestTheActionInstallsNothingUnchecked(t *testing.T) {
	w, home := userAtHome(t, "0.2.0")
	dist, checksum := fakeDist(t, "0.2.0", "")
	other, otherChecksum := fakeDist(t, "0.2.0", "other")
	archive, url := name+"_0.2.0_"+here+".zip", "URL="+acctest.Serve(t, http.FileServer(http.Dir(dist)))
	must(t, os.Rename(filepath.Join(other, archive), filepath.Join(dist, archive)))
	for message, inputs := range map[string][]string{
		"checksum is missing":              {"VERSION=0.2.0", "SHA256="},
		"Give one such as":                 {"VERSION=../0.2.0", "SHA256=" + checksum},
		"cannot download":                  {"VERSION=0.3.0", "SHA256=" + checksum},
		"does not have the given checksum": {"VERSION=0.2.0", "SHA256=" + otherChecksum},
		archive + " does not match":        {"VERSION=0.2.0", "SHA256=" + checksum},
	} {
		runActionStep(t, w, 0, append(inputs, url)...).WantError(message)
	}
	if installed, _ := os.ReadDir(home); len(installed) > 0 {
		t.Errorf("it installed %v", installed)
	}
}
