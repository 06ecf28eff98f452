package audit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/cli/lookup"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/survey"
)

// scope is what an audit is narrowed to. All of it is nil for the instance.
type scope struct {
	Org     *party `json:"org"`
	Project *party `json:"project"`
	User    *party `json:"user"`
}

type party struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func findScope(ctx context.Context, zitadel *client.Client, o options) (s scope, err error) {
	if o.org != "" {
		org, err := lookup.Org(ctx, zitadel, o.org)
		if err != nil {
			return s, err
		}
		s.Org = &party{org.ID, org.Name}
	}
	if o.project != "" {
		project, err := lookup.Project(ctx, zitadel, o.project, s.forSurvey().OrgID)
		if err != nil {
			return s, err
		}
		s.Project = &party{project.ID, project.Name}
	}
	if o.user != "" {
		user, err := lookup.User(ctx, zitadel, o.user)
		if err != nil {
			return s, err
		}
		s.User = &party{user.ID, cmp.Or(user.LoginName, user.ID)}
	}
	return s, nil
}

func (s scope) forSurvey() survey.Scope {
	id := func(p *party) string { return cmp.Or(p, &party{}).ID }
	return survey.Scope{OrgID: id(s.Org), ProjectID: id(s.Project), UserID: id(s.User)}
}

func (s scope) String() string {
	var parts []string
	for noun, p := range map[string]*party{"organization": s.Org, "project": s.Project, "user": s.User} {
		if p != nil {
			parts = append(parts, fmt.Sprintf("%s %q", noun, p.Name))
		}
	}
	slices.Sort(parts)
	return cmp.Or(strings.Join(parts, ", "), "the whole instance")
}
