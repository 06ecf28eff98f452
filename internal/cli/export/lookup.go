package export

import (
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

const mostNamesListed = 10

// selectProjects resolves -project, and keeps the order of all.
func selectProjects(all []*project, wanted []string, org access.Org) ([]*project, error) {
	selected := map[*project]bool{}
	for _, name := range wanted {
		matches := where(all, func(p *project) bool { return p.ID == name })
		if len(matches) == 0 {
			matches = where(all, func(p *project) bool { return strings.EqualFold(nfc(p.Name), nfc(name)) })
		}
		switch len(matches) {
		case 0:
			return nil, unknownProject(all, name, org)
		case 1:
			selected[matches[0]] = true
		default:
			var described []string
			for _, p := range matches {
				described = append(described, fmt.Sprintf("%s (owned by organization %s)", p.ID, p.OrgID))
			}
			return nil, fmt.Errorf("%q matches several projects: %s. Give the ID", name,
				access.Abridge(described, mostNamesListed))
		}
	}
	return where(all, func(p *project) bool { return selected[p] }), nil
}

func unknownProject(all []*project, name string, org access.Org) error {
	names := make([]string, len(all))
	for i, p := range all {
		names[i] = p.Name
	}
	return fmt.Errorf("organization %q neither owns nor was granted a project %q that the caller may see. %sIts projects: %s",
		org.Name, name, access.DidYouMean(name, names), access.Abridge(names, mostNamesListed))
}

func where[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !keep(item) })
}
