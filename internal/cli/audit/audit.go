// Package audit is the command that lists who holds what, and whether Terraform manages it.
//
// It reads a survey of ZITADEL and the states (state), joins them into a report (report, breaches), and prints that
// (table, csv, json, html).
package audit

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/cli/rules"
	"terraform-provider-zitadelrbac/internal/client/survey"
)

const usage = `Usage: ` + console.Program + ` audit [FLAGS]

Lists every role that anyone holds and every administrator, with findings. Without flags it covers
the instance. It only reads, and IAM_OWNER_VIEWER sees everything. The address and the credentials
come from the ZITADEL_* variables.

Exit codes: 0 audited, 1 error, 2 audited and -fail-on is met, or a rule is broken or cannot be checked.
`

const exitConditionMet = 2

var formats = map[string]func(*report, io.Writer) error{
	"table": (*report).writeTable, "csv": (*report).writeCSV, "json": (*report).writeJSON, "html": (*report).writeHTML,
}

type options struct {
	org, project, user string
	states             []string
	rules              *string
	format, failOn     string
}

// Run is the audit command. It returns the exit code.
func Run(ctx context.Context, c console.Console, arguments []string) int {
	var o options
	operands, exitCode, done := c.ParseFlags(o.flags(), usage, arguments)
	if done {
		return exitCode
	}
	if err := o.check(operands); err != nil {
		return c.Fail(err)
	}
	r, err := audit(ctx, c, o)
	if err != nil {
		return c.Fail(err)
	}
	if o.format == "csv" {
		for _, line := range r.gapLines() {
			c.Notef("%s", line)
		}
	}
	output := bufio.NewWriter(c.Stdout)
	if err := errors.Join(formats[o.format](r, output), output.Flush()); err != nil {
		return c.Fail(fmt.Errorf("cannot write the audit: %w", err))
	}
	if count := r.findingsAtLeast(o.failOn); count > 0 {
		c.Notef("-fail-on %s is met by %s.", o.failOn, access.Count(count, "finding"))
		exitCode = exitConditionMet
	}
	if len(r.Breaches) > 0 {
		c.Notef("A rule is broken, or cannot be checked: %s", r.Breaches[0].Message)
		exitCode = exitConditionMet
	}
	return exitCode
}

func (o *options) flags() *flag.FlagSet {
	flags := flag.NewFlagSet("audit", flag.ContinueOnError)
	// An empty value is often an unset variable, and must not quietly mean the whole instance.
	once := func(name, usage string, set func(string)) {
		given := false
		flags.Func(name, usage, func(value string) error {
			if strings.TrimSpace(value) == "" || given {
				return errors.New("give it once, with a value")
			}
			given = true
			set(value)
			return nil
		})
	}
	once("org", "only this `organization`, by ID, name or domain", func(value string) { o.org = value })
	once("project", "only this `project`, by ID or name", func(value string) { o.project = value })
	once("user", "only this `user`, by ID or login name", func(value string) { o.user = value })
	once("rules", "check the rules in this `file`", func(path string) { o.rules = &path })
	once("fail-on", "exit with 2 on a finding of this `severity` or above: high, medium or low",
		func(value string) { o.failOn = value })
	flags.Func("state", "mark what this state `file`, or output of show -json, manages; - is standard input; may be repeated",
		func(path string) error {
			o.states = append(o.states, path)
			return nil
		})
	flags.StringVar(&o.format, "format", "table", "`table`, csv, json or html")
	return flags
}

func (o *options) check(operands []string) error {
	switch {
	case len(operands) > 0:
		return fmt.Errorf("audit takes only flags, but got %q. A state goes after -state", operands[0])
	case formats[o.format] == nil:
		return fmt.Errorf("there is no format %q. Use table, csv, json or html", o.format)
	case o.failOn != "" && !slices.Contains(access.Severities, o.failOn):
		return fmt.Errorf("there is no severity %q. Use high, medium or low", o.failOn)
	}
	return nil
}

func audit(ctx context.Context, c console.Console, o options) (*report, error) {
	file, err := rules.Read(o.rules)
	if err != nil {
		return nil, err
	}
	managed, err := readStates(c, o.states)
	if err != nil {
		return nil, err
	}
	progress := c.Progress()
	defer progress.Show("")
	var requests atomic.Int64
	zitadel, err := c.ConnectWatching(func() {
		progress.Show("Reading from ZITADEL: " + access.Count(int(requests.Add(1)), "request"))
	})
	if err != nil {
		return nil, err
	}
	if err := zitadel.CheckServer(ctx); err != nil {
		return nil, err
	}
	scope, err := findScope(ctx, zitadel, o)
	if err != nil {
		return nil, err
	}
	binding, err := file.Bind(ctx, zitadel, rules.Plan{})
	if err != nil {
		return nil, err
	}
	survey, err := survey.Take(ctx, zitadel, scope.forSurvey())
	if err != nil {
		return nil, err
	}
	r := newReport(scope, survey, managed, time.Now())
	r.Instance = zitadel.URL()
	r.addBreaches(binding)
	return r, nil
}
