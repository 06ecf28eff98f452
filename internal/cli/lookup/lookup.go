// Package lookup finds what the commands' flags name.
package lookup

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

const mostNamesListed = 10

// Org resolves -org. An ID wins over a name or domain, so that there always is an unambiguous way.
func Org(ctx context.Context, zitadel *client.Client, wanted string) (access.Org, error) {
	if utf8.RuneCountInString(wanted) > access.MaxTextLength || !utf8.ValidString(wanted) {
		return access.Org{}, fmt.Errorf("-org is no ID, name or domain: those are UTF-8 text of at most %d characters",
			access.MaxTextLength)
	}
	caller, err := zitadel.Caller(ctx)
	if err != nil {
		return access.Org{}, err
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

// Project resolves -project. Of several with the name, it takes the one that preferredOrgID owns.
func Project(ctx context.Context, zitadel *client.Client, wanted, preferredOrgID string) (access.Project, error) {
	all, err := zitadel.Projects.List(ctx, client.ProjectFilter{})
	if err != nil && !client.IsDenied(err) {
		return access.Project{}, err
	}
	var matches []access.Project
	var names, described []string
	for _, project := range all {
		if project.ID == wanted {
			return project, nil
		}
		names = append(names, project.Name)
		if strings.EqualFold(norm.NFC.String(project.Name), norm.NFC.String(wanted)) {
			matches = append(matches, project)
			described = append(described, fmt.Sprintf("%s (owned by organization %s)", project.ID, project.OrgID))
		}
	}
	for _, project := range matches {
		if len(matches) == 1 || project.OrgID == preferredOrgID {
			return project, nil
		}
	}
	if len(matches) > 1 {
		return access.Project{}, fmt.Errorf("%q matches several projects: %s. Give the ID", wanted,
			access.Abridge(described, mostNamesListed))
	}
	return access.Project{}, fmt.Errorf("no project that the caller may see has the ID or name %q. %sIt sees: %s", wanted,
		access.DidYouMean(wanted, names), access.Abridge(names, mostNamesListed))
}

// User resolves -user. Of a user whom the caller may not see, it knows only the ID.
func User(ctx context.Context, zitadel *client.Client, wanted string) (access.User, error) {
	found, err := zitadel.Users.Resolve(ctx, []string{wanted}, "")
	if user := found[wanted]; user.ID != "" || err != nil {
		return user, err
	}
	users, _, _ := zitadel.Users.Some(ctx) // Without them there is only less advice.
	advice := cmp.Or(access.AdviseOnUserKey(wanted, users), "give the ID of a user whom it cannot see")
	return access.User{}, fmt.Errorf("no user whom the caller may see has the ID or login name %q: %s", wanted, advice)
}
