package access

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ExpandRoles returns roles with everything that they imply, directly or not. A cycle anywhere in the
// hierarchy is an error, so that it is found when it is written and not when someone first gets such a role.
func ExpandRoles(hierarchy map[string][]string, roles []string) (RoleSet, error) {
	if _, err := reachable(hierarchy, slices.Sorted(maps.Keys(hierarchy))); err != nil {
		return nil, err
	}
	return reachable(hierarchy, roles)
}

func reachable(hierarchy map[string][]string, starts []string) (RoleSet, error) {
	// finished is false for the roles on the current path.
	finished := map[string]bool{}
	var trail []string
	var visit func(role string) error
	visit = func(role string) error {
		if done, seen := finished[role]; done {
			return nil
		} else if seen {
			cycle := slices.Concat(trail[slices.Index(trail, role):], []string{role})
			return fmt.Errorf("the hierarchy has a cycle: %s; remove one of these steps", strings.Join(cycle, " -> "))
		}
		finished[role], trail = false, append(trail, role)
		for _, implied := range Roles(hierarchy[role]...) {
			if err := visit(implied); err != nil {
				return err
			}
		}
		finished[role], trail = true, trail[:len(trail)-1]
		return nil
	}
	for _, role := range starts {
		if err := visit(role); err != nil {
			return nil, err
		}
	}
	return Roles(slices.Collect(maps.Keys(finished))...), nil
}
