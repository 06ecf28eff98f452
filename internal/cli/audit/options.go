package audit

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

// The conditions of -fail-on, beside the severities.
const failOnUnmanaged, failOnOutside = "unmanaged", "outside"

type options struct {
	org, project, user string
	states, pipeline   []string
	rules              *string
	format             string
	failOn             console.Conditions
	// since and unused are the starts of the two periods, or nil.
	since, unused *time.Time
}

func (o *options) flags(now time.Time) *flag.FlagSet {
	flags := flag.NewFlagSet("audit", flag.ContinueOnError)
	// An empty value is often an unset variable, and must not quietly mean the whole instance.
	once := func(name, usage string, set func(string) error) {
		given := false
		flags.Func(name, usage, func(value string) error {
			if strings.TrimSpace(value) == "" || given {
				return errors.New("give it once, with a value")
			}
			given = true
			return set(value)
		})
	}
	text := func(into *string) func(string) error {
		return func(value string) error {
			*into = value
			return nil
		}
	}
	start := func(into **time.Time) func(string) error {
		return func(value string) error {
			parsed, err := parseStart(value, now)
			*into = &parsed
			return err
		}
	}
	list := func(into *[]string) func(string) error {
		return func(value string) error {
			if strings.TrimSpace(value) == "" {
				return errors.New("give it a value")
			}
			*into = append(*into, value)
			return nil
		}
	}
	once("org", "only this `organization`, by ID, name or domain", text(&o.org))
	once("project", "only this `project`, by ID or name", text(&o.project))
	once("user", "only this `user`, by ID or login name", text(&o.user))
	once("rules", "check the rules in this `file`", func(path string) error {
		o.rules = &path
		return nil
	})
	once("since", "list every gain and loss since `when`: a date, a time, or a duration such as 90d", start(&o.since))
	once("unused", "find grants whose user got no token for the project in this `duration`, such as 90d", start(&o.unused))
	flags.Func("pipeline", "a `user` that Terraform runs as, by ID or login name; changes by others are outside; "+
		"may be repeated", list(&o.pipeline))
	flags.Func("state", "mark what this state `file`, or output of show -json, manages; - is standard input; may be repeated",
		list(&o.states))
	o.failOn.Known = slices.Concat(access.Severities, []string{failOnUnmanaged, failOnOutside})
	flags.Func("fail-on", "exit with 2 on any of these `conditions`, separated by commas:\n"+
		"high, medium or low (a finding of that severity or above),\n"+
		"unmanaged (a role that no -state manages), outside (a change by anyone but -pipeline)", o.failOn.Add)
	flags.StringVar(&o.format, "format", "table", "`table`, csv, changes-csv, project-grants-csv, json or html")
	return flags
}

func (o *options) check(operands []string) error {
	switch {
	case len(operands) > 0:
		return fmt.Errorf("audit takes only flags, but got %q. A state goes after -state", operands[0])
	case formats[o.format] == nil:
		return fmt.Errorf("there is no format %q. Use table, csv, changes-csv, project-grants-csv, json or html", o.format)
	case o.failOn.Has(failOnUnmanaged) && o.states == nil:
		return errors.New("-fail-on unmanaged needs to know what is managed. Add -state for each of your states")
	case o.failOn.Has(failOnOutside) && (o.since == nil || o.pipeline == nil):
		return errors.New("-fail-on outside needs a period and Terraform's accounts. Give both -since and -pipeline")
	case o.pipeline != nil && o.since == nil:
		return errors.New("-pipeline marks changes, which are listed only for a period. Add -since, such as -since 90d")
	case o.format == "changes-csv" && o.since == nil:
		return errors.New("-format changes-csv needs a period. Add -since, such as -since 90d")
	}
	return nil
}
