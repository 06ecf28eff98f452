package migrate

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	udiff "github.com/aymanbagabas/go-udiff"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"terraform-provider-zitadelrbac/internal/textfile"
)

// newFileName is the file of a module that gets the moved blocks, and whatever else has no place yet.
const newFileName = ourName + ".tf"

// change is one file's new content.
type change struct {
	path          string
	isNew         bool
	before, after []byte
	diff          string
}

func (m *migration) changes() (changes []change, err error) {
	contents := map[string][]byte{}
	for _, mod := range m.modules {
		if len(mod.added) > 0 && !slices.ContainsFunc(mod.files, func(f *file) bool {
			return filepath.Base(f.path) == newFileName
		}) {
			mod.files = append(mod.files, &file{path: filepath.Join(mod.dir, newFileName)})
		}
		for _, f := range mod.files {
			c, err := mod.changeOf(f)
			if err != nil {
				return nil, err
			}
			// A link is written through, and two modules may share a file that way.
			target, err := realPath(f.path)
			if err == nil {
				c.path = target
			}
			other, shared := contents[c.path]
			if shared && !bytes.Equal(other, c.after) {
				return nil, fmt.Errorf("%s is in two modules, which need different changes. Make it a copy. "+
					"Nothing was changed", f.path)
			}
			if contents[c.path] = c.after; !shared && !bytes.Equal(c.before, c.after) {
				changes = append(changes, c)
			}
		}
	}
	return changes, nil
}

func (mod *module) changeOf(f *file) (change, error) {
	c := change{path: f.path, isNew: f.body == nil, before: f.source, after: f.edited()}
	if filepath.Base(f.path) == newFileName && len(mod.added) > 0 {
		added := string(hclwrite.Format([]byte(strings.Join(mod.added, "\n\n") + "\n")))
		if len(c.after) > 0 {
			added = "\n" + added
		}
		c.after = append(c.after, mod.files[0].withOwnLineEnds(added)...)
	}
	if bytes.Equal(c.before, c.after) {
		return c, nil
	}
	if _, problems := textfile.ParseHCL(c.after, f.path); problems.HasErrors() {
		return c, fmt.Errorf("the rewritten file would not be valid: %w\nRun terraform fmt, and try again. "+
			"Nothing was changed", problems)
	}
	oldName, around := filepath.ToSlash(f.path), udiff.DefaultContextLines
	if c.isNew {
		oldName = "/dev/null"
	}
	if f.holdsSecret {
		around = 0
	}
	var err error
	c.diff, err = udiff.ToUnified(oldName, filepath.ToSlash(f.path), string(c.before), udiff.Lines(string(c.before),
		string(c.after)), around)
	return c, err
}

// writeAll changes every file or none. All are first written under hidden names, which no CLI reads, and then renamed.
func writeAll(ctx context.Context, changes []change) error {
	var staged []string
	defer func() {
		for _, path := range staged {
			_ = os.Remove(path) // Gone already, unless something failed.
		}
	}()
	for _, c := range changes {
		path, err := stage(c.path, c.before, c.after)
		if path != "" {
			staged = append(staged, path)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return fmt.Errorf("cannot write %s: %w. Nothing was changed", c.path, err)
		}
	}
	for i, c := range changes {
		if err := os.Rename(staged[i], c.path); err != nil {
			if undoErr := undo(changes[:i]); undoErr != nil {
				return fmt.Errorf("%w, and the files before it could not all be put back: %w", err, undoErr)
			}
			return fmt.Errorf("%w. Nothing was changed", err)
		}
	}
	return nil
}

// stage writes content beside a file, with its permissions, if that still holds what was read.
func stage(path string, read, content []byte) (staged string, err error) {
	mode := fs.FileMode(0o644)
	current, err := os.ReadFile(path)
	if info, statErr := os.Stat(path); statErr == nil {
		mode = info.Mode().Perm()
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if !bytes.Equal(current, read) {
		return "", errors.New("it has changed since it was read")
	}
	out, err := os.CreateTemp(filepath.Dir(path), ".migrate-*")
	if err != nil {
		return "", err
	}
	_, err = out.Write(content)
	return out.Name(), errors.Join(err, out.Chmod(mode), out.Close())
}

func undo(changes []change) (err error) {
	for _, c := range changes {
		if c.isNew {
			err = errors.Join(err, os.Remove(c.path))
			continue
		}
		staged, stageErr := stage(c.path, c.after, c.before)
		if stageErr == nil {
			stageErr = os.Rename(staged, c.path)
		}
		err = errors.Join(err, stageErr)
	}
	return err
}
