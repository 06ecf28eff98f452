package export_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/cli/export"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestMain(m *testing.M) { acctest.Main(m) }

// stage is a server with one organization.
type stage struct {
	*acctest.Server
	t    *testing.T
	acme acctest.Org
}

func newStage(t *testing.T) *stage {
	t.Parallel()
	return stageOn(t, acctest.Start(t))
}

func stageOn(t *testing.T, server *acctest.Server) *stage {
	return &stage{Server: server, t: t, acme: server.Org("Acme")}
}

// command prepares the binary's export in a workspace.
func (s *stage) command(w *acctest.Workspace, arguments ...string) *exec.Cmd {
	command := exec.Command(acctest.ProviderBinary(s.t), append([]string{"export"}, arguments...)...)
	command.Dir, command.Env = w.Dir, w.Command().Env
	return command
}

func (s *stage) export(w *acctest.Workspace, arguments ...string) acctest.Result {
	s.t.Helper()
	s.Faults.Reset()
	return acctest.Run(s.t, s.command(w, append([]string{"-out", "."}, arguments...)...))
}

// exportInProcess is for what a child process cannot have, such as a terminal.
func (s *stage) exportInProcess(ctx context.Context, interactive bool, arguments ...string) (exitCode int, stderr string) {
	var out, errs strings.Builder
	env := map[string]string{"ZITADEL_URL": s.URL, "ZITADEL_ACCESS_TOKEN": s.Token}
	terminal := console.Console{Stdout: &out, Stderr: &errs, Interactive: interactive, Getenv: func(name string) string { return env[name] }}
	return export.Run(ctx, terminal, arguments), errs.String()
}

// wantOnlyImports plans, and fails unless that imports count resources and neither it nor the export wrote.
func (s *stage) wantOnlyImports(w *acctest.Workspace, count int) acctest.Result {
	s.t.Helper()
	w.Run("fmt", "-check", "-diff").WantExit(0)
	plan := w.Plan("-out=tfplan").Want(fmt.Sprintf("Plan: %d to import, 0 to add, 0 to change, 0 to destroy.", count))
	s.wantNoWrite()
	return plan
}

// wantAdoption goes on to apply, to delete the import blocks and to plan again.
func (s *stage) wantAdoption(w *acctest.Workspace, count int) {
	s.t.Helper()
	s.wantOnlyImports(w, count).WantNoWarning()
	w.Apply("tfplan")
	if err := os.Remove(filepath.Join(w.Dir, "imports.tf")); err != nil {
		s.t.Fatal(err)
	}
	w.WantEmptyPlan().WantNoWarning()
	s.wantNoWrite()
}

func (s *stage) wantNoWrite() {
	s.t.Helper()
	if writes := s.Writes(); len(writes) > 0 {
		s.t.Fatalf("ZITADEL was written to: %q", writes)
	}
}

// filesIn returns the content of every file by name.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = string(content)
	}
	return files
}

// wantIn compares with each run of white space as one space, so that alignment does not matter.
func wantIn(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			t.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
}
