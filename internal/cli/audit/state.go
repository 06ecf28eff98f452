package audit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/textfile"
)

const (
	mostStateBytes = 512 << 20
	howToGetState  = `Give a state file, or the output of "terraform state pull" or "terraform show -json"`
)

// stateFile is a state as it is stored, or as show -json prints it.
type stateFile struct {
	Version   int
	Resources []struct {
		Mode, Type string
		Instances  []struct{ Attributes json.RawMessage }
	}

	FormatVersion string `json:"format_version"`
	Values        struct {
		RootModule module `json:"root_module"`
	}

	// These mark the files that get mistaken for a state.
	PlannedValues *struct{} `json:"planned_values"`
	Encrypted     *string   `json:"encrypted_data"`
	Backend       *struct{}
}

type module struct {
	Resources []struct {
		Mode, Type string
		Values     json.RawMessage
	}
	ChildModules []module `json:"child_modules"`
}

// readStates returns nil for no paths.
func readStates(c console.Console, paths []string) (*managedRoles, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	managed := newManagedRoles()
	for _, path := range paths {
		before := managed.resources
		if err := readState(c.Stdin, path, managed); err != nil {
			return nil, fmt.Errorf("cannot use -state %s: %w", path, err)
		}
		if managed.resources == before {
			c.Notef("Warning: %s manages no user grant and no administrator.", path)
		}
	}
	return managed, nil
}

func readState(stdin io.Reader, path string, managed *managedRoles) (err error) {
	var text []byte
	if path == "-" {
		text, err = textfile.Read(stdin, mostStateBytes)
	} else {
		text, err = textfile.ReadFile(path, mostStateBytes)
	}
	if errors.Is(err, textfile.ErrTooLarge) {
		return errors.New("it is larger than 512 MiB")
	}
	if err != nil {
		return err
	}
	var state stateFile
	switch err := json.Unmarshal(text, &state); {
	case len(bytes.TrimSpace(text)) == 0:
		return errors.New("it is empty. " + howToGetState)
	case !utf8.Valid(text):
		return errors.New("it is neither UTF-8 nor UTF-16. " + howToGetState)
	case state.Encrypted != nil:
		return errors.New(`it is encrypted. Give the output of "tofu show -json"`)
	case err != nil:
		return fmt.Errorf("it is not a state in JSON (%w). %s", err, howToGetState)
	case state.PlannedValues != nil:
		return errors.New("it is a plan. " + howToGetState + ", without a plan file")
	case state.Backend != nil:
		return errors.New("it holds only the settings of a backend. " + howToGetState)
	case state.Version != 4 && !strings.HasPrefix(state.FormatVersion, "1."):
		return errors.New("it is JSON, but no state of a known version. " + howToGetState)
	}
	for _, resource := range state.Resources {
		for _, instance := range resource.Instances {
			if err := managed.add(resource.Mode, resource.Type, instance.Attributes); err != nil {
				return err
			}
		}
	}
	return state.Values.RootModule.addTo(managed)
}

func (m module) addTo(managed *managedRoles) error {
	for _, resource := range m.Resources {
		if err := managed.add(resource.Mode, resource.Type, resource.Values); err != nil {
			return err
		}
	}
	for _, child := range m.ChildModules {
		if err := child.addTo(managed); err != nil {
			return err
		}
	}
	return nil
}
