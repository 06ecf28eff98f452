// Command release does for the makefile what a shell cannot do on every platform: it tells the version, installs a
// build, and lays archives out as a provider mirror.
package main

import (
	"errors"
	"fmt"
	"os"
)

const name = "terraform-provider-zitadelrbac"

// addresses are where Terraform and OpenTofu each look for the provider.
var addresses = []string{"registry.terraform.io/zitadelrbac/zitadelrbac", "registry.opentofu.org/zitadelrbac/zitadelrbac"}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "Error:", err)
		os.Exit(1)
	}
}

func run(arguments []string) error {
	switch {
	case len(arguments) == 1 && arguments[0] == "version":
		fmt.Println(versionOf("."))
		return nil
	case len(arguments) == 4 && arguments[0] == "install":
		return installation{pluginDir: arguments[1], binDir: arguments[2], build: goBuild, out: os.Stdout}.install(arguments[3], versionOf("."))
	case len(arguments) == 3 && arguments[0] == "mirror":
		return mirror(arguments[1], arguments[2])
	}
	return errors.New("usage: release version | install PLUGIN_DIR BIN_DIR VERSION | mirror DIST_DIR MIRROR_DIR")
}
