// Package cli holds the commands that the provider's binary offers when a person runs it.
package cli

import (
	"context"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/audit"
	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/cli/export"
	"terraform-provider-zitadelrbac/internal/cli/migrate"
	"terraform-provider-zitadelrbac/internal/cli/review"
)

const overview = `This is a Terraform and OpenTofu provider for ZITADEL's role model. Those tools start it
by themselves once a configuration requires zitadelrbac/zitadelrbac. It also has commands:

  ` + console.Program + ` COMMAND [ARGUMENTS]

  audit     list who holds what, who gave it, and whether Terraform manages it
  export    write configuration and import blocks for what an organization has today
  migrate   rewrite a configuration from the official provider to this one
  review    say who gains and who loses access in a plan
  version   print the version
  help      print this, or with a command's name, how to use that

They reach ZITADEL through ZITADEL_URL and one of ZITADEL_ACCESS_TOKEN, ZITADEL_JWT_PROFILE_FILE,
ZITADEL_JWT_PROFILE_JSON, or ZITADEL_CLIENT_ID with ZITADEL_CLIENT_SECRET.
`

var commands = map[string]func(context.Context, console.Console, []string) int{
	"audit":   audit.Run,
	"export":  export.Run,
	"migrate": migrate.Run,
	"review":  review.Run,
}

// Run runs the command in arguments and returns the exit code.
func Run(ctx context.Context, c console.Console, arguments []string) int {
	name, rest := "help", []string(nil)
	if len(arguments) > 0 {
		name, rest = arguments[0], arguments[1:]
	}
	switch name {
	case "version", "-version", "--version", "-v":
		return write(c, fmt.Sprintf("%s %s %s/%s\n", console.Program, c.Version, runtime.GOOS, runtime.GOARCH))
	case "help", "-help", "--help", "-h":
		if len(rest) == 0 || rest[0] == "help" || rest[0] == "version" {
			return write(c, overview)
		}
		name, rest = rest[0], []string{"-help"}
	}
	if command, known := commands[name]; known {
		return command(ctx, c, rest)
	}
	return c.Fail(fmt.Errorf("there is no command %q. %sRun \"%s help\" for the list",
		name, access.DidYouMean(name, append(slices.Sorted(maps.Keys(commands)), "version", "help")), console.Program))
}

func write(c console.Console, text string) int {
	if _, err := io.WriteString(c.Stdout, text); err != nil {
		return c.Fail(err)
	}
	return 0
}
