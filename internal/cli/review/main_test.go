package review

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestMain(m *testing.M) { acctest.MainWithProperties(m, 4) }

// outcome is a finished review.
type outcome struct {
	exitCode       int
	stdout, stderr string

	t *testing.T
}

// run runs the command with a plan on standard input.
func run(t *testing.T, plan string, env []string, arguments ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	getenv := func(name string) string {
		for _, variable := range env {
			if value, found := strings.CutPrefix(variable, name+"="); found {
				return value
			}
		}
		return ""
	}
	exitCode := Run(context.Background(), console.Console{Stdin: strings.NewReader(plan), Stdout: &stdout, Stderr: &stderr, Getenv: getenv}, arguments)
	return outcome{exitCode, stdout.String(), stderr.String(), t}
}

func (o outcome) want(exitCode int, phrases ...string) outcome {
	o.t.Helper()
	if o.exitCode != exitCode {
		o.t.Fatalf("exit code %d, want %d\n%s%s", o.exitCode, exitCode, o.stdout, o.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.stdout+o.stderr, phrase) {
			o.t.Errorf("the output lacks %q\n%s%s", phrase, o.stdout, o.stderr)
		}
	}
	return o
}

func (o outcome) wantNot(phrases ...string) {
	o.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(o.stdout+o.stderr, phrase) {
			o.t.Errorf("the output holds %q\n%s%s", phrase, o.stdout, o.stderr)
		}
	}
}

func reportOn(t *testing.T, plan string, env []string) report {
	t.Helper()
	return run(t, plan, env, "-format=json", "-").want(0).report()
}

func (o outcome) report() (r report) {
	o.t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &r); err != nil {
		o.t.Fatal(err)
	}
	return r
}

func (r report) modelLines() (lines []string) {
	for _, change := range r.RoleModel {
		lines = append(lines, fmt.Sprintf("%s %s affects %d", change.Kind, change.Roles, len(change.AffectedUsers)))
	}
	return lines
}

func wantSameLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if got, want = slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)); !slices.Equal(got, want) {
		t.Errorf("got\n  %s\nwant\n  %s", strings.Join(got, "\n  "), strings.Join(want, "\n  "))
	}
}

// planOf makes a plan of changes, for cases in which running the CLI would add only time.
func planOf(changes ...string) string {
	return `{"format_version": "1.2", "planned_values": {}, "resource_changes": [` + strings.Join(changes, ",") + `]}`
}

// change takes an address without a module, actions separated by commas, and the other members of the change as JSON, formatted like Sprintf.
func change(address, actions, members string, args ...any) string {
	typeName, name, _ := strings.Cut(address, ".")
	list, _ := json.Marshal(strings.Split(actions, ","))
	return fmt.Sprintf(`{"address": %q, "mode": "managed", "type": %q, "name": %q, "change": {"actions": %s, %s}}`, address, typeName, name, list, fmt.Sprintf(members, args...))
}
