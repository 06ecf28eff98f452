package acctest

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"golang.org/x/mod/semver"
)

var (
	cliPath    string
	scratchDir string
	packageDir string
)

// Main is the TestMain of every package that uses this one.
func Main(m *testing.M) {
	err := prepare()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	_ = os.RemoveAll(scratchDir)
	os.Exit(code)
}

// MainWithProperties is Main for a package with property tests, which run so many seeded sequences unless
// -rapid.seed and -rapid.checks say otherwise.
func MainWithProperties(m *testing.M, checks int) {
	defaults := map[string]string{"rapid.seed": "1", "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true"}
	for name, value := range defaults {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	Main(m)
}

func prepare() (err error) {
	if cliPath, err = findCLI(); err != nil {
		return err
	}
	if packageDir, err = os.Getwd(); err != nil {
		return err
	}
	if scratchDir, err = os.MkdirTemp("", "zitadelrbac-test-"); err != nil {
		return err
	}
	// Whatever the developer has exported must not steer a test to their own instance.
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if strings.HasPrefix(name, "ZITADEL_") || strings.HasPrefix(name, "TF_CLI_ARGS") {
			if err := os.Unsetenv(name); err != nil {
				return err
			}
		}
	}
	settings := map[string]string{
		"TF_ACC": "1", "TF_ACC_TERRAFORM_PATH": cliPath, "CHECKPOINT_DISABLE": "1",
		"TF_CLI_CONFIG_FILE": filepath.Join(scratchDir, "empty.tfrc"),
		// Making keys for each start of the provider is half the time of a command under the race detector.
		"TF_DISABLE_PLUGIN_TLS": "1",
	}
	if IsOpenTofu() {
		settings["TF_ACC_PROVIDER_HOST"], settings["TF_ACC_PROVIDER_NAMESPACE"] = "registry.opentofu.org", "hashicorp"
	}
	for name, value := range settings {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	return os.WriteFile(settings["TF_CLI_CONFIG_FILE"], nil, 0o600)
}

func findCLI() (string, error) {
	candidates := []string{"terraform", "tofu"}
	if chosen := os.Getenv("TF_ACC_TERRAFORM_PATH"); chosen != "" {
		candidates = []string{chosen}
	}
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("the tests need a CLI, and found none of %q: install Terraform or OpenTofu, or set "+
		"TF_ACC_TERRAFORM_PATH", candidates)
}

// IsOpenTofu reports whether the CLI under test is OpenTofu.
func IsOpenTofu() bool { return strings.Contains(filepath.Base(cliPath), "tofu") }

var buildProvider = sync.OnceValues(func() (string, error) {
	binary := filepath.Join(scratchDir, "bin", "terraform-provider-zitadelrbac")
	if runtime.GOOS == "windows" {
		binary += ".exe"
	}
	arguments := []string{"build", "-o", binary}
	info, ok := debug.ReadBuildInfo()
	if ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		arguments = append(arguments, "-race")
	}
	build := exec.Command("go", append(arguments, "terraform-provider-zitadelrbac")...)
	build.Dir = packageDir
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the provider: %w\n%s", err, output)
	}
	return binary, nil
})

// SkipIfShort keeps a test that starts a program, or needs many random sequences, out of go test -short.
func SkipIfShort(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes too long for -short")
	}
}

// ProviderBinary builds the provider once, with the race detector if the tests have it.
func ProviderBinary(t testing.TB) string {
	t.Helper()
	SkipIfShort(t)
	binary, err := buildProvider()
	if err != nil {
		t.Fatal(err)
	}
	return binary
}

// ProviderAddress is the provider's address as the CLI under test writes it into state.
func ProviderAddress() string {
	if IsOpenTofu() {
		return "registry.opentofu.org/zitadelrbac/zitadelrbac"
	}
	return "registry.terraform.io/zitadelrbac/zitadelrbac"
}

// OfficialProvider returns the path of the official provider's binary, or "" if none was given.
func OfficialProvider() string { return os.Getenv("ZITADELRBAC_OFFICIAL_PROVIDER") }

var cliVersion = sync.OnceValues(func() (string, error) {
	output, err := exec.Command(cliPath, "version", "-json").Output()
	if err != nil {
		return "", err
	}
	var version Object
	err = json.Unmarshal(output, &version)
	return "v" + version.Text("terraform_version"), err
})

// CLIVersion is that of the CLI under test, such as v1.11.
func CLIVersion(t testing.TB) string {
	t.Helper()
	version, err := cliVersion()
	if err != nil {
		t.Fatal(err)
	}
	return semver.MajorMinor(version)
}

// HasIdentity reports whether the CLI under test imports by identity.
func HasIdentity(t testing.TB) bool { return semver.Compare(CLIVersion(t), "v1.12") >= 0 }
