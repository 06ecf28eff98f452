package cli_test

import (
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/cli"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

func TestCommands(t *testing.T) {
	for arguments, want := range map[string]struct {
		exitCode       int
		stdout, stderr string
	}{
		"":               {0, "This is a Terraform and OpenTofu provider", ""},
		"--help":         {0, "say who gains and who loses", ""},
		"help review":    {0, "-fail-on", ""},
		"export -h":      {0, "-exclusive", ""},
		"version":        {0, "terraform-provider-zitadelrbac 1.2.3 ", ""},
		"revue":          {1, "", `Did you mean "review"?`},
		"export -colour": {1, "", `help export" for the flags`},
		"\x1b[2J":        {1, "", `"\x1b[2J"`},
	} {
		var stdout, stderr strings.Builder
		exitCode := cli.Run(t.Context(), console.Console{Stdout: &stdout, Stderr: &stderr, Version: "1.2.3"}, strings.Fields(arguments))
		if exitCode != want.exitCode || !strings.Contains(stdout.String(), want.stdout) || !strings.Contains(stderr.String(), want.stderr) {
			t.Errorf("%q: exit code %d\n%s%s", arguments, exitCode, &stdout, &stderr)
		}
	}
}
