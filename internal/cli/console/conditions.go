package console

import (
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// Conditions is the value of -fail-on: names out of Known, separated by commas or in several flags.
type Conditions struct {
	Known []string
	given []string
}

// Add takes one flag's value.
func (c *Conditions) Add(list string) error {
	for name := range strings.SplitSeq(list, ",") {
		name = strings.ToLower(strings.TrimSpace(name))
		if last := len(c.Known) - 1; !slices.Contains(c.Known, name) {
			return fmt.Errorf("there is no condition %q. %sUse %s or %s", name, access.DidYouMean(name, c.Known),
				strings.Join(c.Known[:last], ", "), c.Known[last])
		}
		c.given = append(c.given, name)
	}
	return nil
}

// Has reports whether a condition was given.
func (c *Conditions) Has(name string) bool { return slices.Contains(c.given, name) }

// Given returns each condition once, in the order of Known.
func (c *Conditions) Given() []string {
	return slices.DeleteFunc(slices.Clone(c.Known), func(name string) bool { return !c.Has(name) })
}
