package main

import (
	"fmt"
	"io"
	"path/filepath"
	"testing"
)

func TestInitUpgradeIsAllThatFollowsAnInstall(t *testing.T) {
	w, home := userAtHome(t, "~> 0.1.0")
	install := func(source, wanted string, commits int) {
		in := installation{
			pluginDir: filepath.Join(home, ".terraform.d", "plugins"), binDir: filepath.Join(home, "bin"), out: io.Discard,
			build: func(version string) ([]byte, error) { return fakeBuild(t, source+version), nil },
		}
		must(t, in.install(wanted, version{0, 1, commits}))
	}
	for _, step := range []struct {
		source  string
		commits int
		want    string
	}{
		{"first", 7, "v0.1.7"}, {"first", 7, "v0.1.7"}, {"uncommitted", 7, "v0.1.8"}, {"committed", 8, "v0.1.9"}, {"later", 20, "v0.1.20"},
	} {
		install(step.source, "", step.commits)
		w.Run("init", "-upgrade").WantExit(0).Want("zitadelrbac/zitadelrbac " + step.want)
	}
	w.Apply().Want("1 added")

	install("later", "0.1.0", 20)
	w.Write("main.tf", fmt.Sprintf(config, "= 0.1.0", "Portal"))
	w.Run("init", "-upgrade").WantExit(0).Want("zitadelrbac/zitadelrbac v0.1.0")
	w.WantEmptyPlan()
}
