package main

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

// stage is a sandbox and a temporary directory with the demo's configuration, initialised.
type stage struct {
	dir, cliPath, provider string
	env                    []string
	server                 *httptest.Server
	// console changes the sandbox behind Terraform's back.
	console *client.Client
}

func newStage(ctx context.Context) (*stage, error) {
	s := &stage{}
	for _, name := range []string{os.Getenv("TF_ACC_TERRAFORM_PATH"), "terraform", "tofu"} {
		if s.cliPath == "" {
			s.cliPath, _ = exec.LookPath(name)
		}
	}
	if s.cliPath == "" {
		return nil, errors.New("neither terraform nor tofu is on PATH; install one of them")
	}
	var err error
	if s.dir, err = os.MkdirTemp("", "zitadelrbac-demo-"); err != nil {
		return nil, err
	}
	box := sandbox.New(sandbox.Options{})
	box.SeedDemo()
	s.server = httptest.NewServer(box)
	// The user's own ZITADEL and CLI settings must play no part.
	s.env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "ZITADEL_") || strings.HasPrefix(v, "TF_")
	}),
		"ZITADEL_URL="+s.server.URL, "ZITADEL_ACCESS_TOKEN="+box.OwnerToken(), "TMPDIR="+s.dir,
		"TF_CLI_CONFIG_FILE="+filepath.Join(s.dir, "empty.tfrc"), "TF_CLI_ARGS=-no-color", "TF_INPUT=0",
		"TF_IN_AUTOMATION=1", "CHECKPOINT_DISABLE=1")
	s.console, err = client.New(transport.Config{
		URL: s.server.URL, Credentials: transport.Credentials{AccessToken: box.OwnerToken()},
	})
	if err == nil {
		err = s.initialise(ctx)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *stage) initialise(ctx context.Context) error {
	registry := "registry.terraform.io"
	if strings.Contains(s.cliName(), "tofu") {
		registry = "registry.opentofu.org"
	}
	plugins := filepath.Join(s.dir, "plugins")
	s.provider = filepath.Join(plugins, registry, "zitadelrbac", "zitadelrbac", "0.0.1", runtime.GOOS+"_"+runtime.GOARCH,
		"terraform-provider-zitadelrbac")
	if runtime.GOOS == "windows" {
		s.provider += ".exe"
	}
	if output, err := exec.CommandContext(ctx, "go", "build", "-o", s.provider, ".").CombinedOutput(); err != nil {
		return fmt.Errorf("building the provider: %w\n%s", err, output)
	}
	// Only these: the folder may also hold the state of a try by hand.
	for _, name := range []string{"main.tf", "roster.yaml", "rules.hcl"} {
		content, err := os.ReadFile(filepath.Join("examples", "demo", name))
		if err == nil {
			err = os.WriteFile(filepath.Join(s.dir, name), content, 0o600)
		}
		if err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(s.dir, "empty.tfrc"), nil, 0o600); err != nil {
		return err
	}
	_, err := s.cli(ctx, "init", "-plugin-dir="+plugins)
	return err
}

func (s *stage) close() {
	s.server.Close()
	if err := os.RemoveAll(s.dir); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
	}
}

func (s *stage) editRoster(edit func(string) string) error {
	path := filepath.Join(s.dir, "roster.yaml")
	roster, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(edit(string(roster))), 0o600)
}

func (s *stage) cliName() string { return filepath.Base(s.cliPath) }

func (s *stage) cli(ctx context.Context, arguments ...string) (string, error) {
	return s.execute(ctx, "", s.cliPath, arguments...)
}

// showLine runs the CLI and prints the line of its output that begins with prefix.
func (s *stage) showLine(ctx context.Context, prefix string, arguments ...string) error {
	output, err := s.cli(ctx, arguments...)
	for line := range strings.Lines(output) {
		if strings.HasPrefix(line, prefix) {
			fmt.Print(line)
		}
	}
	return err
}

func (s *stage) execute(ctx context.Context, input, program string, arguments ...string) (string, error) {
	var problems strings.Builder
	command := exec.CommandContext(ctx, program, arguments...)
	command.Dir, command.Env, command.Stdin, command.Stderr = s.dir, s.env, strings.NewReader(input), &problems
	// An interrupted CLI stops its provider; a killed one leaves it running.
	command.Cancel, command.WaitDelay = func() error { return command.Process.Signal(os.Interrupt) }, 10*time.Second
	output, err := command.Output()
	if err != nil {
		return string(output), fmt.Errorf("%s %s: %w\n%s%s", filepath.Base(program), arguments[0], err, output, &problems)
	}
	return string(output), nil
}
