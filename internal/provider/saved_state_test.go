package provider_test

import (
	"encoding/base64"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

var record = flag.String("record", "", "save the state that a test writes under this name in testdata/state")

// savedInputs goes into every saved state, to say which IDs and names it was written with.
const savedInputs = `output "inputs" {
	value = { org = var.org_id, partner = var.partner_org_id, user = var.user_id, login = "alice@example.com" }
}`

func (s exampleStage) openForSaving(files ...string) *acctest.Workspace {
	w := s.open(files...)
	w.Write("inputs.tf", s.names.Replace(savedInputs))
	return w
}

func saveIfAsked(t *testing.T, w *acctest.Workspace) {
	if *record != "" {
		if err := os.WriteFile(filepath.Join("testdata", "state", *record+".tfstate"), []byte(w.Read("terraform.tfstate")), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// idsIn maps a state's inputs, and its resources by type and name, to the IDs that a server gave them.
func idsIn(t *testing.T, text string) (state object, ids map[string]string) {
	if err := json.Unmarshal([]byte(text), &state); err != nil {
		t.Fatal(err)
	}
	ids = map[string]string{}
	for _, input := range []string{"org", "partner", "user", "login"} {
		ids[input] = state.Text("outputs", "inputs", "value", input)
	}
	for _, resource := range state.List("resources") {
		_, kind, _ := strings.Cut(strings.TrimSuffix(resource.Text("type"), "_v2"), "_")
		if kind == "project" || kind == "user_grant" || resource.Text("type") == "zitadel_project_grant" {
			ids[kind+"."+resource.Text("name")] = resource.List("instances")[0].Text("attributes", "id")
		}
	}
	return state, ids
}

// transplant returns a saved state as it would be had its server chosen the given IDs. Nothing else in it changes.
func transplant(t *testing.T, file string, ids map[string]string) string {
	saved, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	state, oldIDs := idsIn(t, string(saved))
	var pairs []string
	for name, old := range oldIDs {
		pairs = append(pairs, old, ids[name])
	}
	replacer := strings.NewReplacer(pairs...)
	for _, resource := range state.List("resources") {
		instance := resource.List("instances")[0]
		var private map[string][]byte
		if raw, _ := base64.StdEncoding.DecodeString(instance.Text("private")); json.Unmarshal(raw, &private) == nil && private != nil {
			for key, value := range private {
				private[key] = []byte(replacer.Replace(string(value)))
			}
			instance["private"] = []byte(hcl(private))
		}
	}
	registry, _, _ := strings.Cut(acctest.ProviderAddress(), "/")
	return strings.NewReplacer("registry.terraform.io", registry, "registry.opentofu.org", registry).Replace(replacer.Replace(hcl(state)))
}

var firstResourceName = regexp.MustCompile(`resource "\w+" ("\w+")`)

// To add a release's state: go test ./internal/provider -run TestAccReleasedState -record release-VERSION-CLI
func TestAccReleasedStateOpensWithAnEmptyPlan(t *testing.T) {
	t.Parallel()
	s := newExampleStage(stageOn(t, acctest.StartSandbox(t, sandbox.Options{})))
	configs, _ := filepath.Glob("testdata/state/*.tf")
	var paths []string
	for _, config := range configs {
		paths = append(paths, filepath.Join("..", "internal", "provider", config))
	}
	w := s.openForSaving(paths...)
	w.Apply()
	for name := range schemaOf(t).ResourceSchemas {
		if len(w.Instances(name)) == 0 {
			t.Errorf("no saved state covers %s", name)
		}
	}
	saveIfAsked(t, w)
	_, ids := idsIn(t, w.Read("terraform.tfstate"))
	files, _ := filepath.Glob("testdata/state/release-*.tfstate")
	if len(files) == 0 {
		t.Fatal("there is no saved state")
	}
	texts := map[string]string{}
	for _, config := range configs {
		texts[filepath.Base(config)] = w.Read(filepath.Base(config))
	}
	for _, file := range files {
		state := transplant(t, file, ids)
		w.Write("terraform.tfstate", state)
		for name, text := range texts {
			// A release's state lacks the resources of the files that were added after it.
			if !strings.Contains(state, firstResourceName.FindStringSubmatch(text)[1]) {
				text = ""
			}
			w.Write(name, text)
		}
		w.WantEmptyPlan("-refresh=false")
		w.WantEmptyPlan().WantNot("changed outside")
	}
}
