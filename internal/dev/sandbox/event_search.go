package sandbox

import (
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"sort"
	"strconv"
	"time"

	"connectrpc.com/connect"
)

const mostEventsListed, mostEventTypes = 1000, 30

type eventSearch struct {
	Asc                        bool
	Limit                      int
	EventTypes                 []string
	AggregateID, ResourceOwner string
	Range                      struct{ Since, Until time.Time }
}

func (s *Server) serveEventSearch(w http.ResponseWriter, r *http.Request) {
	var search eventSearch
	if err := json.NewDecoder(r.Body).Decode(&search); err != nil {
		writeV1Error(w, connect.NewError(connect.CodeInvalidArgument, err))
		return
	}
	s.serveProgress("events.read", false, func() (object, error) { return s.searchEvents(search) })(w, r)
}

func (s *Server) searchEvents(search eventSearch) (object, error) {
	if len(search.EventTypes) > mostEventTypes {
		return nil, connect.NewError(connect.CodeInvalidArgument, errors.New("more than 30 event types"))
	}
	if search.Limit == 0 || search.Limit > mostEventsListed {
		search.Limit = mostEventsListed
	}
	events := s.events[sort.Search(len(s.events), func(i int) bool { return s.events[i].at.After(search.Range.Since) }):]
	inOrder := slices.Backward(events)
	if search.Asc {
		inOrder = slices.All(events)
	}
	var found []object
	for _, e := range inOrder {
		if len(found) == search.Limit {
			break
		}
		if search.matches(e) {
			found = append(found, s.v1Event(e))
		}
	}
	if found == nil {
		return object{}, nil
	}
	return object{"events": found}, nil
}

func (search eventSearch) matches(e event) bool {
	return (search.Range.Until.IsZero() || e.at.Before(search.Range.Until)) &&
		(len(search.EventTypes) == 0 || slices.Contains(search.EventTypes, e.name)) &&
		(search.AggregateID == "" || search.AggregateID == e.id) &&
		(search.ResourceOwner == "" || search.ResourceOwner == e.ownerID)
}

func (s *Server) v1Event(e event) object {
	typeOf := func(name string) object { return object{"type": name, "localized": object{"key": name}} }
	editor := object{"userId": e.editorID, "service": "zitadel"}
	if u := s.visible.users[e.editorID]; u != nil {
		editor["displayName"] = u.name + u.displayName()
	}
	row := object{
		"editor": withoutEmpty(editor), "aggregate": object{"id": e.id, "type": typeOf(e.kind), "resourceOwner": e.ownerID},
		"sequence": strconv.FormatUint(e.sequence, 10), "creationDate": e.at, "type": typeOf(e.name),
	}
	if e.payload != nil {
		row["payload"] = e.payload
	}
	return row
}
