package review

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

var revocation = planOf(change("zitadelrbac_user_grants_exclusive.a", "delete", `"before": {"project_id": "1", "org_id": "2", "users": {"zoë": ["view"]}}`))

func TestReadsFilesAsShellsSaveThem(t *testing.T) {
	want := run(t, revocation, nil, "-").want(0, "`zoë` **loses** `view`").stdout
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(revocation + "\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{"UTF-16": utf16, "byte-order mark": "\uFEFF" + revocation, "blank lines": "\r\n" + revocation + "\n\n"} {
		path := filepath.Join(t.TempDir(), "plan.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if run(t, "", nil, path).stdout != want || run(t, content, nil, "-").stdout != want {
			t.Errorf("%s gives another review", name)
		}
	}
}

func TestOtherOutputOfTheCLIGetsTheRightCommand(t *testing.T) {
	t.Parallel()
	w := acctest.NewWorkspace(t)
	w.Write("main.tf", `
variable "fine" { default = true }
resource "terraform_data" "a" {
  lifecycle {
    precondition {
      condition     = var.fine
      error_message = "Not fine."
    }
  }
}`)
	for content, want := range map[string]string{
		w.Run("show", "-json").Stdout:         "is a state, not a plan",
		w.Plan("-json", "-out=tfplan").Stdout: `log lines of "plan -json"`,
		w.Read("tfplan"):                      "is a binary plan",
		w.Run("show", "tfplan").Stdout:        "text that plan and show print for people",
		w.Apply().Stdout:                      "is not a plan in JSON",
		w.Read("terraform.tfstate"):           "is a state, not a plan",
		w.Run("show", "-json").Stdout:         "is a state, not a plan",
	} {
		run(t, content, nil, "-").want(1, want, "terraform show -json tfplan > plan.json")
	}
	run(t, w.PlanJSON("-refresh-only"), nil, "-fail-on=admin,loss,gain", "-").want(0, "Nobody gains or loses access.")
	w.Run("plan", "-var=fine=false", "-out=tfplan").WantExit(1)
	run(t, w.Run("show", "-json", "tfplan").WantExit(0).Stdout, nil, "-").want(1, "is a plan that failed")
}

func TestRefusesWhatItCannotReadWhole(t *testing.T) {
	for content, want := range map[string]string{
		" \n":                          "is empty",
		revocation[:len(revocation)/2]: "ends in the middle",
		revocation + revocation:        "more text after its JSON",
		`{"name": "other"}`:            "is JSON, but not a plan",
		`{"resource_changes": 1}`:      "is not a plan in JSON",
		`{"encrypted_data": "AA=="}`:   "is an encrypted plan or state",
		"[command]/bin/terraform-bin":  "terraform_wrapper: false",
		planOf("null"):                 "is damaged",

		`{"a":` + strings.Repeat("[", 1<<20):                       "nested more than 200 levels",
		strings.Replace(revocation, "ë", "\xEB", 1):                "neither UTF-8 nor UTF-16",
		strings.Replace(revocation, `"org_id"`, `"expires_at"`, 1): "expires_at has a form that",
		strings.Replace(revocation, "1.2", "2.0", 1):               "unsupported plan format version",
		strings.Replace(revocation, "delete", "shred", 1):          `action "shred" is not known`,
		strings.Replace(revocation, `"users"`, `"people"`, 1):      "it lacks users",
		strings.Replace(revocation, `["view"]`, `"view"`, 1):       "users has a form that",
		strings.Replace(revocation, `"before"`, `"former"`, 1):     "it lacks project_id",
	} {
		if result := run(t, content, nil, "-").want(1, want); result.stdout != "" {
			t.Errorf("a review was printed beside the error %q", want)
		}
	}
	run(t, strings.Replace(revocation, "zoë", `\"`+strings.Repeat("[", 500), 1), nil, "-").want(0, "**loses**")
	run(t, "", nil, filepath.Join(t.TempDir(), "absent.json")).want(1, "cannot read the plan", "absent.json")
}

type endless struct{}

func (endless) Read(buffer []byte) (int, error) { return len(buffer), nil }

func TestRefusesOversizedInput(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plan.json")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, 512<<20+1); err != nil {
		t.Fatal(err)
	}
	run(t, "", nil, path).want(1, "larger than 512 MiB")
	if _, err := readPlan("-", endless{}, 1<<20); err == nil || !strings.Contains(err.Error(), "standard input is larger than 1 MiB") {
		t.Errorf("endless input gives %v", err)
	}
}

func TestInterruptEndsTheWaitForInput(t *testing.T) {
	silent, writer := io.Pipe()
	defer func() { _ = writer.Close() }()
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if _, err := awaitPlan(ctx, "-", silent); err == nil || !strings.Contains(err.Error(), "interrupted") {
		t.Errorf("got %v", err)
	}
}

func TestOversizedPipeIsRefusedWithLittleMoreMemoryThanTheLimit(t *testing.T) {
	const limit = 64 << 20
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readPlan("-", endless{}, limit)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || allocated > limit*5/4 {
		t.Errorf("allocated %d bytes, and got %v", allocated, err)
	}
}
