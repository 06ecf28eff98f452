package export

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

// summarize says what was written, whether that is everything, and what to do next.
func (c *configuration) summarize(terminal console.Console, dir string) {
	var text strings.Builder
	total := 0
	for _, count := range c.resources {
		total += count
	}
	if total == 0 {
		text.WriteString("There is nothing to import, so no file was written.\n")
	} else {
		fmt.Fprintf(&text, "Wrote %s with %s to %s:\n\n", access.Count(len(c.files), "file"),
			access.Count(total, "resource"), console.Printable(dir))
		for _, resourceType := range slices.Sorted(maps.Keys(c.resources)) {
			fmt.Fprintf(&text, "%7d %s\n", c.resources[resourceType], resourceType)
		}
	}
	if len(c.omissions) > 0 {
		const mostListed = 10
		text.WriteString("\nLeft out, for the reasons in the warnings:\n\n")
		for _, what := range c.omissions[:min(len(c.omissions), mostListed)] {
			fmt.Fprintf(&text, "  - %s\n", console.Printable(what))
		}
		if more := len(c.omissions) - mostListed; more > 0 {
			fmt.Fprintf(&text, "  - and %d more\n", more)
		}
	}
	if total > 0 {
		fmt.Fprintf(&text, "\nNext, run init and plan there. The plan should show %d to import and nothing "+
			"else.\nAfter the apply, delete %s.\n",
			total, console.Printable(filepath.Join(dir, c.importsFile)))
	}
	_, _ = io.WriteString(terminal.Stdout, text.String()) // The files are in place, which exit code 1 would deny.
}
