// Package migrate is the command that rewrites a configuration from the official provider to this one.
//
// It loads the modules (load), follows where the official resources and their IDs go (flow, evaluate), and leaves on the
// official provider those whose move would change a value (decide). The rest becomes edits of byte ranges (resources,
// references, providers), so that everything else stays as it is (edits, write).
package migrate

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

const usage = `Usage: ` + console.Program + ` migrate [-write] DIR

Moves the projects, roles, project grants, user grants and members of the configuration in DIR, and
of the local modules that it calls, from the provider zitadel/zitadel to this one. It prints a diff,
and lists what it leaves and why. It needs no server and no state.
`

// Run is the migrate command. It returns the exit code.
func Run(ctx context.Context, c console.Console, arguments []string) int {
	flags := flag.NewFlagSet("migrate", flag.ContinueOnError)
	write := flags.Bool("write", false, "change the files, all or none")
	operands, exitCode, done := c.ParseFlags(flags, usage, arguments)
	if done {
		return exitCode
	}
	if len(operands) != 1 {
		return c.Fail(errors.New("migrate takes one directory, in which terraform runs. Give . for the current one"))
	}
	m, err := load(operands[0])
	if err != nil {
		return c.Fail(err)
	}
	m.decide()
	m.rewrite()
	changes, err := m.changes()
	if err != nil {
		return c.Fail(err)
	}
	for _, change := range changes {
		if _, err := io.WriteString(c.Stdout, change.diff); err != nil {
			return c.Fail(fmt.Errorf("cannot print the diff: %w. Nothing was changed", err))
		}
	}
	if *write {
		if err := writeAll(ctx, changes); err != nil {
			return c.Fail(err)
		}
	}
	m.summarize(c, len(changes), *write)
	return 0
}

// migration is a configuration, and what is to become of it.
type migration struct {
	// modules begins with the root.
	modules   []*module
	resources []*resource
	flow      flow
	notes     []note
}

// note is something that remains to be done by hand.
type note struct {
	at   hcl.Range
	text string
}

func (m *migration) notef(at hcl.Range, format string, args ...any) {
	m.notes = append(m.notes, note{at, fmt.Sprintf(format, args...)})
}

func place(at hcl.Range) string { return fmt.Sprintf("%s:%d", at.Filename, max(at.Start.Line, 1)) }

func (m *migration) rewrite() {
	for _, r := range m.resources {
		if r.moves() {
			m.rewriteResource(r)
		} else {
			m.notef(r.at, "%s stays on the official provider: %s", r.address(), r.obstacle)
		}
	}
	for _, mod := range m.modules {
		mod.renameReferences()
		m.rewriteImports(mod)
		if mod.needsProvider(map[*module]bool{}) {
			m.addProvider(mod)
		}
		mod.addMovedBlocks()
	}
	m.renameAttributeUses()
}

func (m *migration) summarize(c console.Console, files int, written bool) {
	slices.SortStableFunc(m.notes, func(a, b note) int {
		return cmp.Or(cmp.Compare(a.at.Filename, b.at.Filename), a.at.Start.Line-b.at.Start.Line)
	})
	for _, n := range m.notes {
		c.Notef("%s: %s", place(n.at), n.text)
	}
	moved := len(slices.DeleteFunc(slices.Clone(m.resources), func(r *resource) bool { return !r.moves() }))
	what := access.Count(moved, "resource block") + ", with changes to " + access.Count(files, "file")
	switch {
	case files == 0:
		c.Notef("Nothing to change.")
	case written:
		c.Notef("Moved %s. Now run init and plan, which should list the moves and no change.", what)
	default:
		c.Notef("This would move %s. Add -write to do it.", what)
	}
}
