// Package review is the command that says who gains and who loses access in a plan.
//
// It reads the plan (input, resources), translates it into an access.Proposal (translate, references),
// adds what ZITADEL knows (server), and prints the proposal's forecast (report, markdown).
package review

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/client"
)

const usage = `Usage: ` + console.Program + ` review [FLAGS] PLAN.json

Says who gains and who loses access in a plan. PLAN.json is the output of
"terraform show -json tfplan" or "tofu show -json tfplan"; - is standard input.

With ZITADEL_URL and credentials in the environment it adds names, and losses of users whose
grants Terraform does not manage. It only reads. Without them it works from the plan alone.

Exit codes: 0 reviewed, 1 error, 2 reviewed and a condition of -fail-on is met.
`

const exitConditionMet = 2

var formats = map[string]func(*report) (string, error){"markdown": (*report).markdown, "json": (*report).json}

var serverVariables = []string{
	"ZITADEL_URL", "ZITADEL_ACCESS_TOKEN", "ZITADEL_JWT_PROFILE_FILE", "ZITADEL_JWT_PROFILE_JSON", "ZITADEL_CLIENT_ID",
	"ZITADEL_CLIENT_SECRET",
}

// Run reviews the plan that arguments name, and returns the exit code.
func Run(ctx context.Context, c console.Console, arguments []string) int {
	flags := flag.NewFlagSet("review", flag.ContinueOnError)
	format := flags.String("format", "markdown", "`markdown` or json")
	offline := flags.Bool("offline", false, "ignore the ZITADEL_* variables and work from the plan alone")
	var failOn conditions
	flags.Func("fail-on", "exit with 2 on any of these `conditions`, separated by commas:\n"+
		"admin (an administrator changes), loss and gain (someone does, or it cannot be ruled out)", failOn.add)
	operands, exitCode, done := c.ParseFlags(flags, usage, arguments)
	switch {
	case done:
		return exitCode
	case len(operands) != 1:
		return c.Fail(errors.New("review takes one plan file, or - for standard input. " + howToMake))
	case formats[*format] == nil:
		return c.Fail(fmt.Errorf("there is no format %q. Use markdown or json", *format))
	}
	result, err := reviewFile(ctx, c, operands[0], *offline)
	if err != nil {
		return c.Fail(err)
	}
	text, err := formats[*format](result)
	if err == nil {
		_, err = io.WriteString(c.Stdout, text)
	}
	if err != nil {
		return c.Fail(fmt.Errorf("cannot write the review: %w", err))
	}
	if met := failOn.metBy(result.Summary); len(met) > 0 {
		c.Notef("The plan meets -fail-on %s.", strings.Join(met, ","))
		return exitConditionMet
	}
	return 0
}

func reviewFile(ctx context.Context, c console.Console, path string, offline bool) (*report, error) {
	plan, err := awaitPlan(ctx, path, c.Stdin)
	if err != nil {
		return nil, err
	}
	resources, err := resourcesOf(plan)
	if err != nil {
		return nil, err
	}
	// Half a configuration is an error too: a gate must not go offline because one secret is missing.
	if offline || !slices.ContainsFunc(serverVariables, func(name string) bool {
		return strings.TrimSpace(c.Getenv(name)) != ""
	}) {
		return reviewOffline(plan, resources, time.Now()), nil
	}
	var result *report
	zitadel, err := c.Connect()
	if err == nil {
		result, err = reviewOnline(ctx, zitadel, plan, resources, time.Now())
	}
	if err != nil {
		return nil, fmt.Errorf("cannot review with the server in the ZITADEL_* variables: %w\nTo work from the plan "+
			"alone, add -offline", err)
	}
	return result, nil
}

func reviewOffline(plan *planFile, resources []*resource, now time.Time) *report {
	t := translate(plan, resources, newNames(), now)
	forecast := t.Forecast(t.ModelChanges())
	return newReport(forecast, t.names, notesOn(plan, resources, t, forecast, false), false)
}

func reviewOnline(ctx context.Context, zitadel *client.Client, plan *planFile, resources []*resource,
	now time.Time) (*report, error) {
	n := newNames()
	server := newSurvey(zitadel, n)
	if err := server.read(ctx, translate(plan, resources, n, now)); err != nil {
		return nil, err
	}
	t := translate(plan, resources, n, now)
	server.addTo(t.Proposal)
	model := t.ModelChanges()
	if err := server.measure(ctx, model); err != nil {
		return nil, err
	}
	forecast := t.Forecast(model)
	if err := server.nameOrgs(ctx, forecast); err != nil {
		return nil, err
	}
	return newReport(forecast, n, notesOn(plan, resources, t, forecast, true), true), nil
}

// conditions is the value of -fail-on.
type conditions []string

var conditionNames = []string{"admin", "loss", "gain"}

func (c *conditions) add(list string) error {
	for name := range strings.SplitSeq(list, ",") {
		name = strings.ToLower(strings.TrimSpace(name))
		if !slices.Contains(conditionNames, name) {
			return fmt.Errorf("there is no condition %q. %sUse admin, loss or gain", name,
				access.DidYouMean(name, conditionNames))
		}
		*c = append(*c, name)
	}
	return nil
}

func (c *conditions) metBy(s summary) []string {
	met := map[string]bool{"admin": s.Admin, "loss": s.Loss, "gain": s.Gain}
	return slices.DeleteFunc(slices.Clone(conditionNames), func(name string) bool {
		return !met[name] || !slices.Contains(*c, name)
	})
}
