package main

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAMirrorServesInitLockApplyAndUpgrade(t *testing.T) {
	for _, kind := range []string{"filesystem", "network"} {
		t.Run(kind, func(t *testing.T) {
			w, _ := userAtHome(t, "~> 0.1.0")
			root := t.TempDir()
			lock := []string{"providers", "lock", "-platform=" + here, "-platform=" + elsewhere}
			if kind == "filesystem" {
				w.Write("cli.tfrc", fmt.Sprintf("provider_installation {\n filesystem_mirror { path = %q }\n}\n", root))
				lock = append(lock, "-fs-mirror="+root)
			} else {
				host := httptest.NewTLSServer(http.FileServer(http.Dir(root)))
				t.Cleanup(host.Close)
				example, err := os.ReadFile("../../../examples/guides/pipelines/mirror.tfrc")
				must(t, err)
				w.Write("cli.tfrc", strings.Replace(string(example), "https://mirror.example.com", host.URL, 1))
				w.Write("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: host.Certificate().Raw})))
				w.Env = append(w.Env, "SSL_CERT_FILE="+filepath.Join(w.Dir, "ca.pem"))
				lock = append(lock, "-net-mirror="+host.URL+"/")
			}
			for i, version := range []string{"0.1.9", "0.1.10"} {
				dist, _ := fakeDist(t, version, "")
				must(t, mirror(dist, root))
				if i > 0 {
					must(t, os.RemoveAll(filepath.Join(w.Dir, ".terraform")))
					w.Run("init", "-lockfile=readonly").WantExit(0).Want("v0.1.9")
				}
				w.Run("init", "-upgrade").WantExit(0).Want("zitadelrbac/zitadelrbac v" + version)
				w.Run(lock...).WantExit(0)
				if locked := w.Read(".terraform.lock.hcl"); strings.Count(locked, `"h1:`) != 2 || !strings.Contains(locked, `"`+version+`"`) {
					t.Errorf("the lock file is\n%s", locked)
				}
				w.Write("main.tf", fmt.Sprintf(config, "~> 0.1.0", version))
				w.Apply().Want([]string{"1 added", "1 changed"}[i])
			}
		})
	}
}

func TestAMirrorRefusesAnotherBuildOfAVersion(t *testing.T) {
	root := t.TempDir()
	first, _ := fakeDist(t, "0.1.1", "first")
	must(t, mirror(first, root))
	second, _ := fakeDist(t, "0.1.1", "second")
	if err := mirror(second, root); err == nil || !strings.Contains(err.Error(), "another build of the same version") {
		t.Errorf("a second build gives %v", err)
	}
	must(t, mirror(first, root))
	if err := mirror(t.TempDir(), root); err == nil || !strings.Contains(err.Error(), "run make dist") {
		t.Errorf("an empty directory gives %v", err)
	}
}
