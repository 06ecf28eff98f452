// Package review is the command that says who gains and who loses access in a plan.
//
// It reads the plan (input, plans, resources), translates it into an access.Proposal (translate, references, official),
// adds what ZITADEL holds now (server), checks a team's rules on the proposal's forecast (rules, breaches), finds what
// changed outside (drift), and prints that (report, markdown, layout).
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

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/cli/rules"
	"terraform-provider-zitadelrbac/internal/client"
)

const usage = `Usage: ` + console.Program + ` review [FLAGS] PLAN.json...

Says who gains and who loses access in a plan. PLAN.json is the output of
"terraform show -json tfplan" or "tofu show -json tfplan"; - is standard input.
Several plans are netted into one review. It also lists what changed outside Terraform.

With ZITADEL_URL and credentials in the environment it compares with what ZITADEL holds now, grants
that Terraform does not manage included. It only reads. Without them it works from the plan alone.

Exit codes: 0 reviewed, 1 error, 2 reviewed and a condition of -fail-on is met, or a rule of -rules blocks.
`

const exitConditionMet = 2

var conditionNames = []string{"admin", "loss", "gain", "drift"}

var formats = map[string]func(*report) (string, error){"markdown": (*report).markdown, "json": (*report).json}

var serverVariables = []string{
	"ZITADEL_URL", "ZITADEL_ACCESS_TOKEN", "ZITADEL_JWT_PROFILE_FILE", "ZITADEL_JWT_PROFILE_JSON", "ZITADEL_CLIENT_ID",
	"ZITADEL_CLIENT_SECRET",
}

// Run reviews the plans that arguments name, and returns the exit code.
func Run(ctx context.Context, c console.Console, arguments []string) int {
	flags := flag.NewFlagSet("review", flag.ContinueOnError)
	format := flags.String("format", "markdown", "`markdown` or json")
	offline := flags.Bool("offline", false, "ignore the ZITADEL_* variables and work from the plan alone")
	var rulesPath *string
	flags.Func("rules", "exit with 2 if the plan breaks a rule in this `file`, or if one cannot be checked",
		func(path string) error {
			if rulesPath != nil {
				return errors.New("it takes one file, so put all rules into that")
			}
			rulesPath = &path
			return nil
		})
	failOn := console.Conditions{Known: conditionNames}
	flags.Func("fail-on", "exit with 2 on any of these `conditions`, separated by commas:\n"+
		"admin (an administrator changes), loss and gain (someone does, or it cannot be ruled out),\n"+
		"drift (access was changed outside Terraform)", failOn.Add)
	operands, exitCode, done := c.ParseFlags(flags, usage, arguments)
	switch {
	case done:
		return exitCode
	case len(operands) == 0:
		return c.Fail(errors.New("review takes one or more plan files, or - for standard input. " + howToMake))
	case formats[*format] == nil:
		return c.Fail(fmt.Errorf("there is no format %q. Use markdown or json", *format))
	}
	file, err := rules.Read(rulesPath)
	if err != nil {
		return c.Fail(err)
	}
	result, err := reviewFiles(ctx, c, operands, file, *offline)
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
	if met := slices.DeleteFunc(failOn.Given(), result.Summary.lacks); len(met) > 0 {
		c.Notef("The plan meets -fail-on %s.", strings.Join(met, ","))
		exitCode = exitConditionMet
	}
	if result.Summary.Breach {
		c.Notef("The plan breaks a rule, or a rule cannot be checked.")
		exitCode = exitConditionMet
	}
	return exitCode
}

func (s summary) lacks(condition string) bool {
	return !map[string]bool{"admin": s.Admin, "loss": s.Loss, "gain": s.Gain, "drift": s.Drift}[condition]
}

func reviewFiles(ctx context.Context, c console.Console, paths []string, file *rules.File, offline bool) (*report, error) {
	p, err := readPlans(ctx, paths, c.Stdin)
	if err != nil {
		return nil, err
	}
	// Half a configuration is an error too: a gate must not go offline because one secret is missing.
	isSet := func(name string) bool { return strings.TrimSpace(c.Getenv(name)) != "" }
	if offline || !slices.ContainsFunc(serverVariables, isSet) {
		return reviewOffline(p, file, time.Now()), nil
	}
	var result *report
	zitadel, err := c.Connect()
	if err == nil {
		result, err = reviewOnline(ctx, zitadel, p, file, time.Now())
	}
	if _, inRules := errors.AsType[rules.Errors](err); inRules {
		return nil, err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot review with the server in the ZITADEL_* variables: %w\nTo work from the plan "+
			"alone, add -offline", err)
	}
	return result, nil
}

func reviewOffline(p *plans, file *rules.File, now time.Time) *report {
	t := translate(p, newNames(), now)
	forecast, drifted := t.Forecast(t.ModelChanges()), findDrift(p.drifted, t.names, now)
	r := newReport(forecast, t, notesOn(p, t, forecast, false), false)
	r.addDrift(drifted, t.names)
	for _, block := range file.Blocks() {
		r.addBreach(breach{Rule: block.Name, Status: statusUnchecked, Reason: uncheckedOffline})
	}
	r.checkMaxLosses(file.MaxLosses)
	return r
}

// reviewOnline translates the plan again after each read that can change whom or what it is about.
func reviewOnline(ctx context.Context, zitadel *client.Client, p *plans, file *rules.File,
	now time.Time) (*report, error) {
	n := newNames()
	server := newServerView(zitadel, n)
	if err := server.connect(ctx, translate(p, n, now)); err != nil {
		return nil, err
	}
	t := translate(p, n, now)
	if err := server.read(ctx, t); err != nil {
		return nil, err
	}
	drifted := findDrift(p.drifted, n, now)
	if err := server.learnUsers(ctx, drifted.userIDs, drifted.userKeys); err != nil {
		return nil, err
	}
	bound, err := server.bindRules(ctx, t, file)
	if err != nil {
		return nil, err
	}
	t = translate(p, n, now)
	server.addTo(t)
	model := t.ModelChanges()
	if err := server.measure(ctx, model); err != nil {
		return nil, err
	}
	forecast := t.Forecast(model)
	breaches := findBreaches(bound, forecast, t)
	drifted = findDrift(p.drifted, n, now)
	scopes := drifted.scopes()
	for _, b := range slices.Concat(breaches...) {
		scopes = append(scopes, b.Scope)
	}
	if err := server.nameScopes(ctx, t, forecast, scopes); err != nil {
		return nil, err
	}
	r := newReport(forecast, t, notesOn(p, t, forecast, true), true)
	r.addDrift(drifted, n)
	r.addBreaches(bound, breaches, n)
	r.checkMaxLosses(file.MaxLosses)
	return r, nil
}
