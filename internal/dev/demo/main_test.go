package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestDemo(t *testing.T) {
	acctest.SkipIfShort(t)
	scratch := t.TempDir()
	demo := exec.Command("go", "run", "./internal/dev/demo")
	demo.Dir, demo.Env = "../../..", append(os.Environ(), "TMPDIR="+scratch, "ZITADEL_JWT_PROFILE_FILE=must-be-ignored")
	result := acctest.Run(t, demo).WantExit(0).Want(
		"5 added", "consultant@consultancy.example Acme viewer", "consultant@consultancy.example Partner editor, viewer",
		`- "admin"`, "0 added, 1 changed", "5 destroyed", "against the sandbox",
		"Outside Terraform: 2 of 11", "writer@acme.example Customer Portal Acme admin BREACH, unmanaged")
	if _, report, _ := strings.Cut(result.Text(), "review -"); !strings.Contains(report, "`writer@acme.example` **loses** `editor`, `viewer`") {
		t.Errorf("the review does not name who loses:\n%s", result.Stdout)
	}
	readme, err := os.ReadFile("../../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	_, excerpt, _ := strings.Cut(string(readme), "```markdown\n")
	excerpt, _, _ = strings.Cut(excerpt, "```\n")
	ids := regexp.MustCompile(`\d{18}`)
	for part := range strings.SplitSeq(ids.ReplaceAllString(excerpt, "ID"), "...\n") {
		if part == "" || !strings.Contains(ids.ReplaceAllString(result.Stdout, "ID"), part) {
			t.Errorf("the README shows %q, which the demo does not print", part)
		}
	}
	before, after, _ := strings.Cut(result.Text(), "== 2.")
	if !strings.Contains(before, "contractor@consultancy.example Acme viewer") || strings.Contains(after, "contractor@") {
		t.Errorf("the contractor must have access before the deadline, and only then:\n%s", result.Stdout)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
