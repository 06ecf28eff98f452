package acctest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

const requirements = `terraform {
  required_providers {
    zitadelrbac = { source = "zitadelrbac/zitadelrbac" }
  }
}
`

// Workspace runs the real CLI on the provider's real binary. It is for what terraform-plugin-testing
// cannot see or do: warnings, saved plans, aliases, interrupts, and the requests of a single command.
type Workspace struct {
	Dir string
	// Env is added to the environment of every command; later entries win.
	Env []string

	t          testing.TB
	configFile string
	overrides  map[string]string
	// server is nil if the directory is bound to none.
	server *Server
}

// Workspace returns an empty directory whose commands reach the server with a token.
func (s *Server) Workspace(token string) *Workspace {
	s.t.Helper()
	w := NewWorkspace(s.t)
	w.Env, w.server = s.Env(token), s
	return w
}

// NewWorkspace returns an empty directory in which the provider is found without init.
func NewWorkspace(t testing.TB) *Workspace {
	t.Helper()
	w := &Workspace{Dir: t.TempDir(), t: t, configFile: filepath.Join(t.TempDir(), "cli.tfrc"), overrides: map[string]string{}}
	w.UseProvider("zitadelrbac/zitadelrbac", ProviderBinary(t))
	return w
}

// UseProvider makes the CLI run a binary for a source address, such as zitadel/zitadel.
func (w *Workspace) UseProvider(source, binary string) {
	w.t.Helper()
	w.overrides[source] = w.t.TempDir()
	w.must(os.Symlink(binary, filepath.Join(w.overrides[source], "terraform-provider-"+path.Base(source))))
	var lines strings.Builder
	for source, dir := range w.overrides {
		fmt.Fprintf(&lines, "    %q = %q\n", source, dir)
	}
	w.must(os.WriteFile(w.configFile,
		fmt.Appendf(nil, "provider_installation {\n  dev_overrides {\n%s  }\n}\n", &lines), 0o600))
}

// Config writes main.tf, formatted like Sprintf, with the provider's requirement.
func (w *Workspace) Config(format string, args ...any) *Workspace {
	w.t.Helper()
	w.Write("main.tf", requirements+fmt.Sprintf(format, args...))
	return w
}

// Write writes a file into the directory.
func (w *Workspace) Write(name, content string) {
	w.t.Helper()
	file := filepath.Join(w.Dir, name)
	w.must(os.MkdirAll(filepath.Dir(file), 0o700))
	w.must(os.WriteFile(file, []byte(content), 0o600))
}

// Read returns a file of the directory.
func (w *Workspace) Read(name string) string {
	w.t.Helper()
	content, err := os.ReadFile(filepath.Join(w.Dir, name))
	w.must(err)
	return string(content)
}

func (w *Workspace) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// Command prepares a command of the CLI, such as plan, without colours or prompts.
func (w *Workspace) Command(arguments ...string) *exec.Cmd {
	command := exec.Command(cliPath, arguments...)
	command.Dir = w.Dir
	command.Env = slices.Concat(os.Environ(), []string{
		"TF_CLI_CONFIG_FILE=" + w.configFile, "TF_INPUT=0", "TF_IN_AUTOMATION=1", "TF_CLI_ARGS=-no-color",
		// A data race ends the provider, and with it the command.
		"GORACE=halt_on_error=1 atexit_sleep_ms=0",
	}, w.Env)
	return command
}

// Result is a finished command.
type Result struct {
	ExitCode       int
	Stdout, Stderr string

	t testing.TB
}

// Run runs a command of the CLI, whatever comes of it. It fails the test if a plan sends any write call.
func (w *Workspace) Run(arguments ...string) Result {
	w.t.Helper()
	if w.server == nil || arguments[0] != "plan" {
		return Run(w.t, w.Command(arguments...))
	}
	earlier := w.server.Faults.Count("")
	result, requests := Run(w.t, w.Command(arguments...)), w.server.Faults.Requests()
	for _, request := range requests[min(earlier, len(requests)):] {
		if isWriteCall(request) {
			w.t.Errorf("a plan called %s", request.Method)
		}
	}
	return result
}

// Interrupt is Run, with Ctrl-C once when is closed. It fails the test if the command goes on for a minute after that.
func (w *Workspace) Interrupt(when <-chan struct{}, arguments ...string) Result {
	w.t.Helper()
	var stdout, stderr bytes.Buffer
	command := w.Command(arguments...)
	command.Stdout, command.Stderr = &stdout, &stderr
	w.must(command.Start())
	ended := make(chan error, 1)
	go func() { ended <- command.Wait() }()
	select {
	case <-ended:
	case <-when:
		_ = command.Process.Signal(os.Interrupt) // fails only if it has just ended
		select {
		case <-ended:
		case <-time.After(time.Minute):
			_ = command.Process.Kill()
			<-ended
			w.t.Fatalf("Ctrl-C did not end the command\n%s%s", &stdout, &stderr)
		}
	}
	return Result{ExitCode: command.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String(), t: w.t}
}

// Run runs any command, whatever comes of it.
func Run(t testing.TB, command *exec.Cmd) Result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr = &stdout, &stderr
	err := command.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		t.Fatal(err)
	}
	return Result{ExitCode: command.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String(), t: t}
}

// Apply applies, and fails the test if that does.
func (w *Workspace) Apply(arguments ...string) Result {
	w.t.Helper()
	return w.TryApply(arguments...).WantExit(0)
}

// TryApply applies, whatever comes of it.
func (w *Workspace) TryApply(arguments ...string) Result {
	w.t.Helper()
	return w.Run(append([]string{"apply", "-auto-approve"}, arguments...)...)
}

// Plan plans, and fails the test if that does.
func (w *Workspace) Plan(arguments ...string) Result {
	w.t.Helper()
	return w.Run(append([]string{"plan"}, arguments...)...).WantExit(0)
}

// WantEmptyPlan fails the test unless a plan has no changes.
func (w *Workspace) WantEmptyPlan(arguments ...string) Result {
	w.t.Helper()
	return w.Run(append([]string{"plan", "-detailed-exitcode"}, arguments...)...).WantExit(0)
}

// PlanJSON saves a plan as tfplan and returns it as show -json prints it.
func (w *Workspace) PlanJSON(arguments ...string) string {
	w.t.Helper()
	w.Plan(append(arguments, "-out=tfplan")...)
	return w.Run("show", "-json", "tfplan").WantExit(0).Stdout
}

// Output decodes an output value from the state.
func (w *Workspace) Output(name string, into any) {
	w.t.Helper()
	var state struct {
		Outputs map[string]struct{ Value json.RawMessage }
	}
	w.must(json.Unmarshal([]byte(w.Read("terraform.tfstate")), &state))
	w.must(json.Unmarshal(state.Outputs[name].Value, into))
}

// resources returns those of the state, which are none before the first apply.
func (w *Workspace) resources() []Object {
	w.t.Helper()
	var state Object
	if _, err := os.Stat(filepath.Join(w.Dir, "terraform.tfstate")); err == nil {
		w.must(json.Unmarshal([]byte(w.Read("terraform.tfstate")), &state))
	}
	return state.List("resources")
}

// Instances returns the attributes of every instance of a resource type in the state.
func (w *Workspace) Instances(resourceType string) []Object {
	w.t.Helper()
	var found []Object
	for _, resource := range w.resources() {
		if resource.Text("type") == resourceType && resource.Text("mode") == "managed" {
			for _, instance := range resource.List("instances") {
				found = append(found, instance["attributes"].(map[string]any))
			}
		}
	}
	return found
}

// Addresses returns those of the root module's resource instances in the state that begin with prefix.
func (w *Workspace) Addresses(prefix string) (addresses []string) {
	w.t.Helper()
	for _, resource := range w.resources() {
		for _, instance := range resource.List("instances") {
			address := resource.Text("type") + "." + resource.Text("name")
			if key, repeated := instance["index_key"]; repeated {
				address += fmt.Sprintf("[%#v]", key)
			}
			if resource.Text("mode") == "managed" && strings.HasPrefix(address, prefix) {
				addresses = append(addresses, address)
			}
		}
	}
	return slices.Compact(addresses)
}

// Text returns all that the command printed, with each run of white space as one space, since the CLI wraps lines.
func (r Result) Text() string { return strings.Join(strings.Fields(r.Stdout+" "+r.Stderr), " ") }

// WantExit fails the test unless the command ended with this code.
func (r Result) WantExit(code int) Result {
	r.t.Helper()
	if r.ExitCode != code {
		r.t.Fatalf("exit code %d, want %d\n%s%s", r.ExitCode, code, r.Stdout, r.Stderr)
	}
	return r
}

// Want fails the test unless Text holds every phrase.
func (r Result) Want(phrases ...string) Result {
	r.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(r.Text(), phrase) {
			r.t.Fatalf("the output lacks %q\n%s%s", phrase, r.Stdout, r.Stderr)
		}
	}
	return r
}

// WantNot fails the test if Text holds any of the phrases.
func (r Result) WantNot(phrases ...string) Result {
	r.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(r.Text(), phrase) {
			r.t.Fatalf("the output holds %q\n%s%s", phrase, r.Stdout, r.Stderr)
		}
	}
	return r
}

// WantError fails the test unless the command failed with every phrase.
func (r Result) WantError(phrases ...string) Result {
	r.t.Helper()
	return r.WantExit(1).Want(phrases...)
}

var warningSummary = regexp.MustCompile(`(?m)^Warning: (.*)$`)

// WantNoWarning fails the test on any warning but the CLI's own about how the provider is installed.
func (r Result) WantNoWarning() Result {
	r.t.Helper()
	for _, found := range warningSummary.FindAllStringSubmatch(r.Stdout+r.Stderr, -1) {
		if !strings.Contains(found[1], "development overrides") {
			r.t.Fatalf("unexpected warning %q\n%s%s", found[1], r.Stdout, r.Stderr)
		}
	}
	return r
}
