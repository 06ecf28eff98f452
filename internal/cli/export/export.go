// Package export writes configuration and import blocks for what an organization has in ZITADEL.
//
// It reads an inventory, turns that into files in memory, and only then touches the directory.
package export

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"strings"

	"terraform-provider-zitadelrbac/internal/cli/console"
)

const usage = `Usage: ` + console.Program + ` export -org ORG -out DIR [FLAGS]

Writes configuration and import blocks for an organization's members, its projects with their
roles, project grants, members and user grants, and its user grants on projects granted to it.
The first plan then holds only imports. Nothing in ZITADEL is changed, and no file is overwritten.
The address and the credentials come from the ZITADEL_* variables.
`

type options struct {
	org, out            string
	projects            []string
	instance, exclusive bool
}

// Run is the export command. It returns the exit code.
func Run(ctx context.Context, c console.Console, arguments []string) int {
	var o options
	flags := flag.NewFlagSet("export", flag.ContinueOnError)
	flags.StringVar(&o.org, "org", "", "the `organization`, by ID, name or domain (required)")
	flags.StringVar(&o.out, "out", "", "the `directory` to write to, created if it is missing (required)")
	flags.Func("project", "export only this `project`, by ID or name, without the organization's members; may be "+
		"repeated", func(project string) error {
		if project == "" {
			return errors.New("give a project's ID or name")
		}
		o.projects = append(o.projects, project)
		return nil
	})
	flags.BoolVar(&o.instance, "instance", false, "add the members of the instance")
	flags.BoolVar(&o.exclusive, "exclusive", false,
		"write the exclusive resources, which also remove what is added by hand later")
	operands, exitCode, done := c.ParseFlags(flags, usage, arguments)
	if done {
		return exitCode
	}
	if err := o.check(operands); err != nil {
		return c.Fail(fmt.Errorf("%w. Run \"%s help export\" for the flags", err, console.Program))
	}
	result, err := export(ctx, c, o)
	if err != nil && ctx.Err() != nil {
		err = errors.New("interrupted. Nothing was written")
	}
	if err != nil {
		return c.Fail(err)
	}
	result.summarize(c, o.out)
	return 0
}

func (o options) check(operands []string) error {
	switch {
	case len(operands) > 0:
		return fmt.Errorf("export takes only flags, but got %q", operands[0])
	case strings.TrimSpace(o.org) == "":
		return errors.New("-org is missing: give the organization's ID, name or domain")
	case o.out == "":
		return errors.New("-out is missing: give the directory to write to")
	}
	return nil
}

func export(ctx context.Context, c console.Console, o options) (*configuration, error) {
	present, err := scanDirectory(o.out)
	if err != nil {
		return nil, err
	}
	zitadel, err := c.Connect()
	if err != nil {
		return nil, err
	}
	status := &progress{Progress: c.Progress()}
	found, err := readInventory(ctx, zitadel, o, status)
	status.Show("")
	if err != nil {
		return nil, err
	}
	result, err := generate(found, present, o.exclusive)
	if err != nil {
		return nil, err
	}
	for _, warning := range result.warnings {
		c.Notef("Warning: %s", console.Printable(warning))
	}
	if len(result.files) == 0 {
		return result, nil
	}
	return result, writeAll(ctx, o.out, result.files)
}
