package export

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func filesNamed(names ...string) []*file {
	files := make([]*file, len(names))
	for i, name := range names {
		files[i] = &file{name: name}
		files[i].comment(name)
	}
	return files
}

func wantEntries(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil || !slices.EqualFunc(entries, want, func(entry fs.DirEntry, name string) bool { return entry.Name() == name }) {
		t.Errorf("the directory holds %v (%v), want %q", entries, err, want)
	}
}

func TestWriteCreatesDirectoriesAndLeavesOnlyTheFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "deep")
	if err := writeAll(t.Context(), dir, filesNamed("a.tf", "b.tf")); err != nil {
		t.Fatal(err)
	}
	wantEntries(t, dir, "a.tf", "b.tf")
}

func TestWriteSparesAFileThatAppearedAfterTheScan(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "b.tf")
	if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := writeAll(t.Context(), dir, filesNamed("a.tf", "b.tf", "c.tf")); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want that the file exists", err)
	}
	wantEntries(t, dir, "b.tf")
	if content, _ := os.ReadFile(path); string(content) != "mine" {
		t.Errorf("the file now holds %q", content)
	}
}

func TestInterruptedWriteRemovesItsDirectories(t *testing.T) {
	parent := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := writeAll(ctx, filepath.Join(parent, "new", "deep"), filesNamed("a.tf")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want a cancellation", err)
	}
	wantEntries(t, parent)
}
