// Package audit is the command that lists who holds what, and whether Terraform manages it.
//
// It reads a survey of ZITADEL, the states (state, managed) and the log (past), joins them into a report (report,
// changes, breaches, summary), and prints that (table, csv, html).
package audit

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/cli/rules"
	"terraform-provider-zitadelrbac/internal/client/survey"
)

const usage = `Usage: ` + console.Program + ` audit [FLAGS]

Lists every role that anyone holds and every administrator, with findings. Without flags it covers
the instance. It only reads, and IAM_OWNER_VIEWER sees everything. The address and the credentials
come from the ZITADEL_* variables.

-since and -unused read ZITADEL's events, which needs IAM_OWNER_VIEWER.

Exit codes: 0 audited, 1 error, 2 audited and -fail-on is met, or a rule is broken or cannot be checked.
`

const exitConditionMet = 2

var formats = map[string]func(*report, io.Writer) error{
	"table": (*report).writeTable, "json": (*report).writeJSON, "html": (*report).writeHTML,
	"csv": (*report).writeCSV, "changes-csv": (*report).writeChangesCSV, "project-grants-csv": (*report).writeProjectGrantsCSV,
}

// Run is the audit command. It returns the exit code.
func Run(ctx context.Context, c console.Console, arguments []string) int {
	var o options
	operands, exitCode, done := c.ParseFlags(o.flags(time.Now()), usage, arguments)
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
	if strings.HasSuffix(o.format, "csv") {
		for _, line := range slices.Concat(r.gapLines(), r.Notes) {
			c.Notef("%s", line)
		}
	}
	output := bufio.NewWriter(c.Stdout)
	if err := errors.Join(formats[o.format](r, output), output.Flush()); err != nil {
		return c.Fail(fmt.Errorf("cannot write the audit: %w", err))
	}
	for _, condition := range o.failOn.Given() {
		if why := r.meets(condition); why != "" {
			c.Notef("-fail-on %s %s.", condition, why)
			exitCode = exitConditionMet
		}
	}
	if len(r.Breaches) > 0 {
		c.Notef("A rule is broken, or cannot be checked: %s", r.Breaches[0].Message)
		exitCode = exitConditionMet
	}
	return exitCode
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
	progress := &progress{line: c.Progress()}
	defer progress.line.Show("")
	zitadel, err := c.ConnectWatching(progress.answered)
	if err != nil {
		return nil, err
	}
	if err := zitadel.CheckServer(ctx); err != nil {
		return nil, err
	}
	// This comes first, so that a caller who may not read events is told at once.
	events := &survey.EventReader{}
	if o.since != nil || o.unused != nil {
		if events, err = survey.OpenLog(ctx, zitadel, progress.saw); err != nil {
			return nil, err
		}
	}
	scope, err := findScope(ctx, zitadel, o)
	if err != nil {
		return nil, err
	}
	binding, err := file.Bind(ctx, zitadel, rules.Plan{})
	if err != nil {
		return nil, err
	}
	present, err := survey.Take(ctx, zitadel, scope.forSurvey())
	if err != nil {
		return nil, err
	}
	if o.unused != nil {
		present.UsesSince = *o.unused
		if present.Uses, err = events.Uses(ctx, *o.unused, present); err != nil {
			return nil, err
		}
	}
	var changed *past
	if o.since != nil {
		if changed, err = readPast(ctx, zitadel, events, o, scope, present); err != nil {
			return nil, err
		}
	}
	r := newReport(scope, present, managed, changed, time.Now())
	r.Instance = zitadel.URL()
	r.noteLog(events.Log)
	if o.rules != nil {
		r.addBreaches(binding)
	}
	return r, nil
}
