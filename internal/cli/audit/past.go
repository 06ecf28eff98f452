package audit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/lookup"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/survey"
)

// past is what -since has read of the log, with names.
type past struct {
	*access.History
	since time.Time
	// pipeline holds the IDs of Terraform's accounts. It is nil without -pipeline.
	pipeline map[string]bool
}

func readPast(ctx context.Context, zitadel *client.Client, events *survey.EventReader, o options, s scope,
	present access.Survey) (*past, error) {
	history, err := events.History(ctx, *o.since, present)
	if err != nil {
		return nil, err
	}
	history.Changes = slices.DeleteFunc(history.Changes, func(c access.RoleChange) bool { return !s.mayCover(c) })
	p := &past{History: history, since: *o.since}
	if err := p.findPipeline(ctx, zitadel, o.pipeline); err != nil {
		return nil, err
	}
	return p, p.readNames(ctx, zitadel, present)
}

// mayCover is true in doubt, which only a log that is cut short leaves.
func (s scope) mayCover(c access.RoleChange) bool {
	ids, where := s.forSurvey(), c.Scope
	hasProject := where.Level != access.LevelInstance && where.Level != access.LevelOrg
	// What went with an organization may have been of any project, in any other.
	if c.Uncertain && c.UserID == "" && c.Cause == access.OrgDeleted {
		return true
	}
	is := func(id, wanted string) bool { return wanted == "" || id == wanted || (id == "" && c.Uncertain) }
	inOrg := is(where.OrgID, ids.OrgID)
	if hasProject && (ids.ProjectID == "" || where.Level == access.LevelProject) {
		inOrg = inOrg || is(c.OwnerOrgID, ids.OrgID)
	}
	return is(c.UserID, ids.UserID) && is(where.ProjectID, ids.ProjectID) && (hasProject || ids.ProjectID == "") &&
		inOrg && (where.Level != access.LevelInstance || ids.OrgID == "")
}

func (p *past) findPipeline(ctx context.Context, zitadel *client.Client, keys []string) error {
	if keys != nil {
		p.pipeline = map[string]bool{}
	}
	for _, key := range keys {
		// A system user and a deleted account are known only to the log.
		if p.Editors[key] {
			p.pipeline[key] = true
			continue
		}
		user, err := lookup.User(ctx, zitadel, key)
		if err != nil {
			return fmt.Errorf("cannot use -pipeline: %w. For a deleted account or a system user, give its by_id", err)
		}
		p.pipeline[user.ID] = true
	}
	return nil
}

// readNames puts today's names in place of the log's. The log has usernames, which may lack the domain.
func (p *past) readNames(ctx context.Context, zitadel *client.Client, present access.Survey) error {
	unnamed := maps.Clone(p.Editors)
	for _, c := range p.Changes {
		unnamed[c.UserID] = true
	}
	for id, user := range present.Users {
		p.UserNames[id] = cmp.Or(user.LoginName, p.UserNames[id])
		delete(unnamed, id)
	}
	delete(unnamed, "")
	users, err := zitadel.Users.ListByID(ctx, slices.Sorted(maps.Keys(unnamed)))
	for _, user := range users.Rows {
		p.UserNames[user.ID] = cmp.Or(user.LoginName, p.UserNames[user.ID])
	}
	if err != nil || p.Whole() {
		return err
	}
	orgs, err := zitadel.Orgs.List(ctx, client.OrgFilter{})
	if err != nil {
		return err
	}
	for _, org := range orgs {
		p.OrgNames[org.ID] = org.Name
	}
	projects, err := zitadel.Projects.List(ctx, client.ProjectFilter{})
	for _, project := range projects {
		p.ProjectNames[project.ID] = project.Name
	}
	return err
}

// editorName names the server itself for what it does at set-up.
func (p *past) editorName(id string) string { return cmp.Or(p.UserNames[id], id, "ZITADEL") }

// withOrigin adds who gave a row's role, and nothing without -since.
func (p *past) withOrigin(one row) row {
	if p == nil {
		return one
	}
	if origin, known := p.OriginOf(one.grantID, access.Seat{Scope: one.scope, UserID: one.UserID}, one.Role); known {
		one.GrantedBy, one.GrantedByID, one.GrantedAt = p.editorName(origin.EditorID), origin.EditorID, new(toSecond(origin.At))
	}
	return one
}
