package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// installation puts a build where both CLIs find it as a provider, and where a shell finds it as a command.
type installation struct {
	pluginDir, binDir string
	build             func(version string) ([]byte, error)
	out               io.Writer
}

var exe = map[string]string{"windows": ".exe"}[runtime.GOOS]

// install installs exactly the wanted version, or else that of the checkout.
func (in installation) install(wanted string, checkout version) error {
	chosen := cmp.Or(wanted, checkout.String())
	binary, err := in.build(chosen)
	// A lock file holds a version's checksum, so another build under that version would fail even init -upgrade.
	// That happens with uncommitted changes, a shallow clone or another Go.
	if old, _ := os.ReadFile(in.fileOf(addresses[0], chosen)); err == nil && wanted == "" && old != nil && !bytes.Equal(old, binary) {
		chosen = in.nextFree(checkout).String()
		binary, err = in.build(chosen)
	}
	if err != nil {
		return err
	}
	for _, file := range []string{in.fileOf(addresses[0], chosen), in.fileOf(addresses[1], chosen), filepath.Join(in.binDir, name+exe)} {
		if err := replaceFile(file, binary, 0o755); err != nil {
			return err
		}
	}
	_, err = fmt.Fprintf(in.out, "Installed version %s in %s, and the command in %s.\n"+
		"In a configuration that has a lock file, run terraform init -upgrade.\n", chosen, in.pluginDir, in.binDir)
	return err
}

func (in installation) fileOf(address, version string) string {
	return filepath.Join(in.pluginDir, address, version, runtime.GOOS+"_"+runtime.GOARCH, name+"_v"+version+exe)
}

// nextFree returns a version above all that are installed and differ from v only in their last part.
func (in installation) nextFree(v version) version {
	entries, _ := os.ReadDir(filepath.Join(in.pluginDir, addresses[0]))
	for _, entry := range entries {
		if other, ok := parseVersion(entry.Name()); ok && other.major == v.major && other.minor == v.minor {
			v.patch = max(v.patch, other.patch+1)
		}
	}
	return v
}

// replaceFile renames into place, which leaves a running provider alone and never shows a reader half a file.
func replaceFile(file string, content []byte, mode os.FileMode) error {
	draft := filepath.Join(filepath.Dir(file), ".new-"+filepath.Base(file))
	if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(draft, content, mode); err != nil {
		return err
	}
	return os.Rename(draft, file)
}

// goBuild builds as make build does.
func goBuild(version string) ([]byte, error) {
	file := filepath.Join("bin", name+exe)
	build := exec.Command("go", "build", "-trimpath", "-ldflags", "-X main.version="+version, "-o", file, ".")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := build.Run(); err != nil {
		return nil, fmt.Errorf("building the provider: %w", err)
	}
	return os.ReadFile(file)
}
