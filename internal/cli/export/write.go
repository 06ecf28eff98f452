package export

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// writer remembers what it created, so that it can take it back.
type writer struct{ created []string }

// writeAll writes every file or none, and overwrites nothing. Each is first written under a hidden
// name, so that not even a killed process leaves a truncated file that a CLI would read.
func writeAll(ctx context.Context, dir string, files []*file) (err error) {
	var w writer
	defer func() {
		if err != nil {
			err = w.undo(err)
		}
	}()
	if err := w.makeDirectory(filepath.Clean(dir)); err != nil {
		return err
	}
	prefix := filepath.Join(dir, "."+rand.Text()[:8]+"-")
	for _, f := range files {
		if err := w.create(prefix+f.name, f.content.Bytes()); err != nil {
			return err
		}
	}
	for _, f := range files {
		if err := w.publish(prefix+f.name, filepath.Join(dir, f.name), f.content.Bytes()); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (w *writer) makeDirectory(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(dir) == dir {
		return err
	}
	if err := w.makeDirectory(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o777); err != nil { //nolint:gosec // The umask decides; nothing here is secret.
		return err
	}
	w.created = append(w.created, dir)
	return nil
}

func (w *writer) create(path string, content []byte) error {
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL,
		0o666) //nolint:gosec // The umask decides; nothing here is secret.
	if err != nil {
		return err
	}
	w.created = append(w.created, path)
	_, err = out.Write(content)
	return errors.Join(err, out.Close())
}

// publish links, because a rename would replace a file that appeared in the meantime.
func (w *writer) publish(staged, path string, content []byte) error {
	if os.Link(staged, path) == nil {
		w.created = append(w.created, path)
	} else if err := w.create(path, content); err != nil { // Not every file system has links.
		return err
	}
	return os.Remove(staged)
}

func (w *writer) undo(cause error) error {
	var leftovers error
	for _, path := range slices.Backward(w.created) {
		if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			leftovers = errors.Join(leftovers, err)
		}
	}
	if leftovers != nil {
		return fmt.Errorf("%w. Cleaning up failed too: %w", cause, leftovers)
	}
	return fmt.Errorf("%w. Nothing was written", cause)
}
