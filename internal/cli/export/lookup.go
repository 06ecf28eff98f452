package export

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

const mostNamesListed = 10

// findOrg resolves -org. An ID wins over a name or domain, so that there always is an unambiguous way.
func findOrg(ctx context.Context, zitadel *client.Client, caller access.Caller, wanted string) (access.Org, error) {
	if utf8.RuneCountInString(wanted) > access.MaxTextLength || !utf8.ValidString(wanted) {
		return access.Org{}, fmt.Errorf("-org is no ID, name or domain: those are UTF-8 text of at most %d characters",
			access.MaxTextLength)
	}
	var matches []access.Org
	for _, filter := range []client.OrgFilter{{ID: wanted}, {Name: wanted}, {Domain: wanted}} {
		orgs, err := zitadel.Orgs.List(ctx, filter)
		if err != nil && !client.IsDenied(err) {
			return access.Org{}, fmt.Errorf("looking up organization %q: %w", wanted, err)
		}
		if filter.ID != "" && len(orgs) > 0 {
			return orgs[0], nil
		}
		for _, org := range orgs {
			if !slices.Contains(matches, org) {
				matches = append(matches, org)
			}
		}
	}
	// An administrator of one project may not read its organization, but knows that it exists.
	administersPart := slices.ContainsFunc(caller.Memberships, func(m access.Member) bool {
		return m.OwnerOrgID == wanted || m.Scope.OrgID == wanted
	})
	switch {
	case administersPart:
		return access.Org{ID: wanted, Name: wanted}, nil
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		var described []string
		for _, org := range matches {
			described = append(described, fmt.Sprintf("%q (ID %s)", org.Name, org.ID))
		}
		return access.Org{}, fmt.Errorf("%q matches several organizations: %s. Give the ID", wanted,
			access.Abridge(described, mostNamesListed))
	}
	return access.Org{}, fmt.Errorf("no organization that %s may see has the ID, name or domain %q",
		caller.User.LoginName, wanted)
}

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
