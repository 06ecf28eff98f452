package export

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func scanOf(t *testing.T, source string) *directory {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "Main.tf"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	d, err := scanDirectory(dir)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestScanReservesEveryAddressInUse(t *testing.T) {
	d := scanOf(t, strings.ReplaceAll(`# Project 7: "Portal"
# Members of the instance
locals { a = 1 }
resource "t" "b" {}
moved {
  from = t.c
  to   = t.d[0]
}
removed { from = t.e }
import {
  to = t.f
  id = "7"
}
import {
  to = t.g
  id = var.id
}
`, "\n", "\r\n"))
	if got, want := slices.Sorted(maps.Keys(d.taken)), []string{"local.a", "main.tf", "t.b", "t.c", "t.d", "t.e", "t.f", "t.g"}; !slices.Equal(got, want) {
		t.Errorf("taken: %q, want %q", got, want)
	}
	if want := map[importTarget]string{{"t", "7"}: "Main.tf"}; !maps.Equal(d.imports, want) {
		t.Errorf("imports: %v, want %v", d.imports, want)
	}
	if want := map[string]string{"Project 7": "Main.tf", instanceSubject: "Main.tf"}; !maps.Equal(d.subjects, want) {
		t.Errorf("subjects: %v, want %v", d.subjects, want)
	}
}

func TestScanOfALargeFile(t *testing.T) {
	const count = 3000
	var blocks strings.Builder
	for i := range count {
		fmt.Fprintf(&blocks, "resource \"t\" \"r%d\" {\n}\n", i)
	}
	if d := scanOf(t, blocks.String()); len(d.taken) != count+1 {
		t.Errorf("%d names are taken, want %d resources and the file", len(d.taken), count)
	}
	if d := scanOf(t, "locals {\n  text = <<-END\n"+blocks.String()+"END\n}\n"); len(d.taken) != 2 || !d.taken["local.text"] {
		t.Errorf("%d names are taken, want the local and the file", len(d.taken))
	}
}
