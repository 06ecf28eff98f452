package review

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	tfjson "github.com/hashicorp/terraform-json"

	"terraform-provider-zitadelrbac/internal/textfile"
)

const (
	mostBytes = 512 << 20
	// mostNesting is far beyond any real plan, and keeps terraform-json, which decodes nested blocks once per level, fast.
	mostNesting = 200

	showCommand = `"terraform show -json tfplan > plan.json"`
	howToMake   = `Run "terraform plan -out=tfplan" and ` + showCommand + `, or the same with tofu, and review plan.json`
)

// planFile is the parts of a plan that a review needs, and the marks of the files that get mistaken for one.
// tfjson.Plan lacks errored, and would decode every value a second time for planned_values.
type planFile struct {
	FormatVersion   string                           `json:"format_version"`
	ResourceChanges []*tfjson.ResourceChange         `json:"resource_changes"`
	ResourceDrift   []*tfjson.ResourceChange         `json:"resource_drift"`
	DeferredChanges []*tfjson.DeferredResourceChange `json:"deferred_changes"`
	PriorState      *tfjson.State                    `json:"prior_state"`
	Config          *tfjson.Config                   `json:"configuration"`
	Complete        *bool                            `json:"complete"`
	Errored         bool                             `json:"errored"`
	PlannedValues   present                          `json:"planned_values"`

	StateLineage present `json:"lineage"`
	LogLevel     present `json:"@level"`
	Encrypted    present `json:"encrypted_data"`
}

// present records that a key is there, whatever its value.
type present bool

func (p *present) UnmarshalJSON([]byte) error {
	*p = true
	return nil
}

// awaitPlan is readPlan, given up when ctx ends: a read from a terminal or a pipe cannot be interrupted.
func awaitPlan(ctx context.Context, path string, stdin io.Reader) (*planFile, error) {
	var plan *planFile
	done := make(chan error, 1)
	go func() {
		var err error
		plan, err = readPlan(path, stdin, mostBytes)
		done <- err
	}()
	select {
	case err := <-done:
		return plan, err
	case <-ctx.Done():
		return nil, errors.New("interrupted while reading the plan")
	}
}

// readPlan reads the file at path, or stdin for "-".
func readPlan(path string, stdin io.Reader, limit int64) (*planFile, error) {
	var text []byte
	var err error
	if path == "-" {
		path = "standard input"
		text, err = textfile.Read(stdin, limit)
	} else {
		text, err = textfile.ReadFile(path, limit)
	}
	if errors.Is(err, textfile.ErrTooLarge) {
		return nil, fmt.Errorf("%s is larger than %d MiB. Plan a smaller part, with -target or in a configuration of "+
			"its own", path, limit>>20)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the plan: %w", err)
	}
	plan, err := decodePlan(bytes.TrimSpace(text))
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	return plan, nil
}

// decodePlan's errors continue a sentence that begins with the input's name.
func decodePlan(text []byte) (*planFile, error) {
	if err := checkText(text); err != nil {
		return nil, err
	}
	var plan planFile
	decoder := json.NewDecoder(bytes.NewReader(text))
	switch err := decoder.Decode(&plan); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("ends in the middle of its JSON. Write it again with " + showCommand)
	case bool(plan.LogLevel):
		return nil, errors.New(`holds the log lines of "plan -json", which lack the values. ` + howToMake)
	case bool(plan.Encrypted):
		return nil, errors.New("is an encrypted plan or state. " + howToMake)
	case err != nil:
		return nil, fmt.Errorf("is not a plan in JSON (%w). %s", err, howToMake)
	case decoder.InputOffset() < int64(len(text)):
		return nil, errors.New("has more text after its JSON. It must hold the output of one " + showCommand +
			" and nothing else")
	}
	return &plan, plan.check()
}

func checkText(text []byte) error {
	switch {
	case len(text) == 0:
		return errors.New("is empty. " + howToMake)
	case bytes.HasPrefix(text, []byte("PK\x03\x04")):
		return errors.New("is a binary plan. Convert it with " + showCommand + ", or the same with tofu, and review plan.json")
	case bytes.HasPrefix(text, []byte("[command]")):
		return errors.New("holds the output of the setup-terraform action's wrapper. " +
			"Set terraform_wrapper: false, and run " + showCommand + " again")
	case text[0] != '{':
		return errors.New("does not begin with {, so it is not a plan in JSON. The text that plan and show print for " +
			"people cannot be reviewed. " + howToMake)
	case nestsDeeperThan(text, mostNesting):
		return fmt.Errorf("is nested more than %d levels deep, which no plan is. %s", mostNesting, howToMake)
	case !utf8.Valid(text):
		return errors.New("is cut short, or is neither UTF-8 nor UTF-16. Write it again with " + showCommand)
	}
	return nil
}

func nestsDeeperThan(text []byte, most int) bool {
	depth, inString := 0, false
	for i := 0; i < len(text) && depth <= most; i++ {
		switch c := text[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case !inString && (c == '{' || c == '['):
			depth++
		case !inString && (c == '}' || c == ']'):
			depth--
		}
	}
	return depth > most
}

func (p *planFile) check() error {
	isPlan := bool(p.PlannedValues) || p.ResourceChanges != nil
	switch {
	case p.Errored:
		return errors.New("is a plan that failed: it lacks changes and cannot be applied. " +
			"Correct the errors that plan printed, and plan again")
	case bool(p.StateLineage), p.FormatVersion != "" && !isPlan:
		return errors.New("is a state, not a plan. " + howToMake)
	case !isPlan:
		return errors.New("is JSON, but not a plan. " + howToMake)
	}
	if err := (&tfjson.Plan{FormatVersion: p.FormatVersion}).Validate(); err != nil {
		return fmt.Errorf("cannot be reviewed by this version: %w", err)
	}
	return nil
}
