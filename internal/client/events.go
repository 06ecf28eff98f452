package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

const (
	eventsPath = "/admin/v1/events/_search"
	// mostEventsPerPage is fixed in the server.
	mostEventsPerPage = 1000
	// tick is the precision of an event's date.
	tick = time.Microsecond
)

// EventClient reads ZITADEL's log, which only the v1 API offers.
type EventClient struct {
	client   *Client
	pageSize atomic.Int64
}

func newEventClient(client *Client) *EventClient {
	c := &EventClient{client: client}
	c.pageSize.Store(mostEventsPerPage)
	return c
}

// EventFilter selects events. The server takes 30 types at most, which bounds Kinds.
type EventFilter struct {
	Kinds []access.EventKind
	// After may be zero, and ID empty.
	After time.Time
	ID    string
}

// eventSearch is a request. Both ends of its range are left out.
type eventSearch struct {
	Asc         bool     `json:"asc"`
	Limit       int      `json:"limit"`
	EventTypes  []string `json:"eventTypes,omitempty"`
	AggregateID string   `json:"aggregateId,omitempty"`
	Range       struct {
		Since time.Time `json:"since,omitzero"`
		Until time.Time `json:"until,omitzero"`
	} `json:"range,omitzero"`
}

// Log finds out how far back the log goes. No call tells the retention, but a whole log has the instance's creation.
func (c *EventClient) Log(ctx context.Context) (access.Log, error) {
	creation, _, err := c.page(ctx, eventSearch{Asc: true, Limit: 1, EventTypes: []string{"instance.added"}})
	if err != nil || len(creation) > 0 {
		return access.Log{}, err
	}
	oldest, _, err := c.page(ctx, eventSearch{Asc: true, Limit: 1})
	if len(oldest) == 0 {
		return access.Log{Begins: time.Now()}, err
	}
	return access.Log{Begins: oldest[0].CreationDate}, err
}

// Each calls visit once for each event, oldest first.
//
// A page can only begin after a date, and the events of one request share theirs. So the end of a full page is
// dropped and asked for again. That is more than its last date, since older servers order events a little differently
// from their dates.
func (c *EventClient) Each(ctx context.Context, filter EventFilter, visit func(access.Event)) error {
	const askedAgainOneIn = 50
	search := eventSearch{Asc: true, EventTypes: typesOf(filter.Kinds), AggregateID: filter.ID}
	search.Range.Since = filter.After.Truncate(tick)
	for {
		events, full, err := c.page(ctx, search)
		if err != nil {
			return err
		}
		slices.SortStableFunc(events, func(a, b wireEvent) int { return a.CreationDate.Compare(b.CreationDate) })
		var crowded bool
		if full {
			edge := events[len(events)-1-len(events)/askedAgainOneIn].CreationDate
			if !edge.After(search.Range.Since) {
				return errors.New("ZITADEL ignores the dates in a search for events, so its log cannot be read in pages")
			}
			events = slices.DeleteFunc(events, func(e wireEvent) bool { return !e.CreationDate.Before(edge) })
			search.Range.Since = edge.Add(-tick)
			if len(events) == 0 {
				search.Range.Since = edge
				if events, crowded, err = c.instant(ctx, search, edge); err != nil {
					return err
				}
			}
		}
		for _, wire := range events {
			event := wire.toEvent()
			event.Crowded = crowded
			visit(event)
		}
		if !full {
			return nil
		}
	}
}

// instant reads the events of one date that fill a page: from both ends and, if those do not meet, type by type.
// Only a deletion's cascade has more than two pages of one type. Its middle cannot be had, which sets crowded.
func (c *EventClient) instant(ctx context.Context, search eventSearch,
	at time.Time) (events []wireEvent, crowded bool, err error) {
	search.Range.Since, search.Range.Until = at.Add(-tick), at.Add(tick)
	seen := map[eventID]bool{}
	readBothEnds := func(types []string) (whole bool, err error) {
		search.EventTypes = types
		first := map[eventID]bool{}
		for _, search.Asc = range []bool{true, false} {
			page, full, err := c.page(ctx, search)
			if !search.Asc {
				slices.Reverse(page)
			}
			for _, event := range page {
				whole = whole || first[event.id()]
				first[event.id()] = true
				if !seen[event.id()] {
					seen[event.id()], events = true, append(events, event)
				}
			}
			if !full {
				return true, err
			}
		}
		return whole, nil
	}
	types := search.EventTypes
	if whole, err := readBothEnds(types); whole || err != nil {
		return events, false, err
	}
	for _, one := range types {
		whole, err := readBothEnds([]string{one})
		if err != nil {
			return nil, false, err
		}
		if !whole && !eventTypes[one].cascade {
			return nil, false, fmt.Errorf("ZITADEL has more %s events at %s than it can list", one, at.Format(time.RFC3339))
		}
		crowded = crowded || !whole
	}
	return events, crowded, nil
}

// page reports whether it got as many events as it asked for. Without a limit it asks for as many as fit a reply.
func (c *EventClient) page(ctx context.Context, search eventSearch) (events []wireEvent, full bool, err error) {
	if search.Limit == 0 {
		search.Limit = int(c.pageSize.Load())
	}
	for {
		var reply struct{ Events []wireEvent }
		err := c.client.transport.JSON(ctx, "v1 event search", "", eventsPath, search, &reply)
		switch {
		case transport.Is(err, transport.PageTooLarge) && search.Limit > 1:
			search.Limit /= 2
			c.pageSize.Store(int64(search.Limit))
		case IsDenied(err):
			return nil, false, access.Problemf("", "The caller may not read ZITADEL's events",
				"They need IAM_OWNER_VIEWER or IAM_OWNER on the instance; no other built-in role is enough")
		case lacksV1(err):
			return nil, false, fmt.Errorf("cannot read the events, which need %s of ZITADEL's v1 API; check that "+
				"every proxy on the way passes it on: %w", eventsPath, err)
		case err != nil:
			return nil, false, err
		default:
			return reply.Events, len(reply.Events) >= search.Limit, nil
		}
	}
}
