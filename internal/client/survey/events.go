package survey

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// One search takes 30 types of event, and changeKinds have that many.
var (
	changeKinds = []access.EventKind{
		access.EntryAdded, access.EntryChanged, access.EntryRemoved, access.EntryDeactivated, access.EntryReactivated,
		access.UserRemoved, access.OrgRemoved, access.ProjectRemoved, access.RoleRemoved,
		access.ProjectGrantChanged, access.ProjectGrantRemoved,
	}
	nameKinds = []access.EventKind{access.UserNamed, access.OrgNamed, access.ProjectNamed, access.ProjectGranted}
)

// EventReader draws conclusions from ZITADEL's log.
type EventReader struct {
	Log access.Log

	client *client.Client
	seen   func(access.Event)
}

// OpenLog fails for a caller who may not read events. seen is told of each event that is read later, one at a time.
func OpenLog(ctx context.Context, c *client.Client, seen func(access.Event)) (*EventReader, error) {
	log, err := c.Events.Log(ctx)
	return &EventReader{log, c, seen}, err
}

func (r *EventReader) each(ctx context.Context, filter client.EventFilter, visit func(access.Event)) error {
	return r.client.Events.Each(ctx, filter, func(e access.Event) {
		r.seen(e)
		visit(e)
	})
}

// History replays the log of the whole instance, and keeps the changes since a date.
func (r *EventReader) History(ctx context.Context, since time.Time, present access.Survey) (*access.History, error) {
	var names []access.Event
	if err := r.each(ctx, client.EventFilter{Kinds: nameKinds}, func(e access.Event) { names = append(names, e) }); err != nil {
		return nil, err
	}
	history := access.NewHistory(r.Log, since, present)
	err := r.each(ctx, client.EventFilter{Kinds: changeKinds}, func(e access.Event) {
		// An ID can be used again, so a change must see the names of its own time.
		for ; len(names) > 0 && !names[0].At.After(e.At); names = names[1:] {
			history.Add(names[0])
		}
		history.Add(e)
	})
	history.Finish()
	for _, e := range names {
		history.Add(e)
	}
	return history, err
}

// Uses says of each of a survey's user grants whether its user got a token for its project since a date.
func (r *EventReader) Uses(ctx context.Context, since time.Time, present access.Survey) (map[string]access.Use, error) {
	usage := access.NewUsage(r.Log, since, present.UserGrants)
	for _, filter := range []client.EventFilter{
		{Kinds: []access.EventKind{access.TokenIssued, access.TokenRefreshed}, After: since},
		{Kinds: []access.EventKind{access.PersonalTokenAdded, access.PersonalTokenRemoved}},
	} {
		if err := r.each(ctx, filter, usage.Add); err != nil {
			return nil, err
		}
	}
	if err := r.traceLogIns(ctx, usage); err != nil {
		return nil, err
	}
	uses := usage.Judge(present)
	for _, grant := range present.UserGrants {
		if _, asked := usage.SAMLProjects[grant.ProjectID]; asked || uses[grant.ID] != access.Unused {
			continue
		}
		hasSAML, err := r.client.Projects.HasSAMLApplication(ctx, grant.ProjectID, grant.ProjectOrgID)
		if err != nil {
			return nil, err
		}
		usage.SAMLProjects[grant.ProjectID] = hasSAML
	}
	return usage.Judge(present), nil
}

// traceLogIns finds out whose the log-ins are that began before the period, since a refresh does not say.
func (r *EventReader) traceLogIns(ctx context.Context, usage *access.Usage) error {
	const parallelSearches = 4
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelSearches)
	for _, id := range slices.Collect(maps.Keys(usage.Untraced)) {
		group.Go(func() error {
			filter := client.EventFilter{Kinds: []access.EventKind{access.TokenIssued}, ID: id}
			return r.client.Events.Each(ctx, filter, func(e access.Event) {
				mu.Lock()
				defer mu.Unlock()
				r.seen(e)
				usage.Add(e)
			})
		})
	}
	return group.Wait()
}
