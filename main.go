// Command terraform-provider-zitadelrbac manages ZITADEL's role model from Terraform and OpenTofu.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/mattn/go-isatty"

	"terraform-provider-zitadelrbac/internal/cli"
	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/provider"
)

// version is stamped in when a release is built.
var version = "dev"

func main() { os.Exit(run(os.Args[1:])) }

func run(arguments []string) int {
	terminal := console.Console{
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Interactive: isatty.IsTerminal(os.Stderr.Fd()),
		Getenv: os.Getenv, Version: version,
	}
	// Terraform starts a plugin with this variable and without arguments.
	debug := len(arguments) == 1 && arguments[0] == "-debug"
	if debug || (len(arguments) == 0 && os.Getenv("TF_PLUGIN_MAGIC_COOKIE") != "") {
		if err := provider.Serve(version, debug); err != nil {
			return terminal.Fail(err)
		}
		return 0
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second Ctrl-C ends a command that is stuck.
	context.AfterFunc(ctx, stop)
	return cli.Run(ctx, terminal, arguments)
}
