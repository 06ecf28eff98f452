package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestMain(m *testing.M) { acctest.Main(m) }

const (
	here      = runtime.GOOS + "_" + runtime.GOARCH
	elsewhere = "windows_arm64"
	config    = `terraform {
		required_providers {
			zitadelrbac = { source = "zitadelrbac/zitadelrbac", version = %q }
		}
	}
	resource "zitadelrbac_project" "portal" { name = %q }`
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fakeBuild stands for one build of the provider: a small script that starts the real one.
func fakeBuild(t *testing.T, label string) []byte {
	if runtime.GOOS == "windows" {
		t.Skip("needs a shell")
	}
	return fmt.Appendf(nil, "#!/bin/sh\n# %s\nexec '%s' \"$@\"\n", label, acctest.ProviderBinary(t))
}

// fakeDist returns a directory as make dist leaves it, for two platforms, and the checksum of its SHA256SUMS.
func fakeDist(t *testing.T, version, label string) (dir, checksum string) {
	dir = t.TempDir()
	var sums bytes.Buffer
	for _, platform := range []string{here, elsewhere} {
		var content bytes.Buffer
		archive, header := zip.NewWriter(&content), &zip.FileHeader{Name: name + "_v" + version}
		header.SetMode(0o755)
		file, err := archive.CreateHeader(header)
		must(t, err)
		_, err = file.Write(fakeBuild(t, label+version+platform))
		must(t, err)
		must(t, archive.Close())
		fileName := fmt.Sprintf("%s_%s_%s.zip", name, version, platform)
		must(t, os.WriteFile(filepath.Join(dir, fileName), content.Bytes(), 0o600))
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(content.Bytes()), fileName)
	}
	must(t, os.WriteFile(filepath.Join(dir, name+"_"+version+"_SHA256SUMS"), sums.Bytes(), 0o600))
	return dir, fmt.Sprintf("%x", sha256.Sum256(sums.Bytes()))
}

// userAtHome returns a workspace that finds the provider only as a user's CLI would, and that user's home directory.
func userAtHome(t *testing.T, constraint string) (w *acctest.Workspace, home string) {
	t.Parallel()
	server := acctest.StartSandbox(t, sandbox.Options{})
	w, home = server.Workspace(server.Token), t.TempDir()
	w.Write("main.tf", fmt.Sprintf(config, constraint, "Portal"))
	w.Write("cli.tfrc", "")
	w.Env = append(w.Env, "HOME="+home, "XDG_DATA_HOME=", "XDG_CONFIG_HOME=", "TF_PLUGIN_CACHE_DIR=", "TF_CLI_CONFIG_FILE="+filepath.Join(w.Dir, "cli.tfrc"))
	return w, home
}
