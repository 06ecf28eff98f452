package acctest

import (
	"encoding/json"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// EventsPath is that of the search for events.
const EventsPath = "/admin/v1/events/_search"

// As returns the server with a console that acts as the owner of a token.
func (s *Server) As(token string) *Server {
	other := *s
	other.Token = token
	return &other
}

// Mark returns a time that lies after every event so far, and before every later one.
func (s *Server) Mark() string {
	time.Sleep(2 * time.Millisecond)
	defer time.Sleep(2 * time.Millisecond)
	return time.Now().UTC().Format(time.RFC3339Nano)
}

// LimitEventPages refuses larger pages of events, as the v1 gateway does when a reply is over its size limit.
func (s *Server) LimitEventPages(most int) {
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		var search struct{ Limit int }
		if request.Path != EventsPath || json.Unmarshal(request.Body, &search) != nil || search.Limit <= most {
			return nil
		}
		return &faults.Fault{
			Status: http.StatusTooManyRequests, Body: `{"code": 8, "message": "grpc: received message larger than max"}`,
		}
	})
}

// EventSearches counts those since Faults.Reset.
func (s *Server) EventSearches() (count int) {
	for _, request := range s.Faults.Requests() {
		if request.Path == EventsPath {
			count++
		}
	}
	return count
}

// SetRolesOfAll gives the same roles to many of the grants that UserGrants returns. Its writes overlap, so the read
// side may skip some; the log never does.
func (s *Server) SetRolesOfAll(grants []Object, roleKeys ...string) {
	s.t.Helper()
	const writers = 4
	var group errgroup.Group
	group.SetLimit(writers)
	for _, grant := range grants {
		group.Go(func() error {
			_, err := s.call("UpdateAuthorization", Object{"id": grant.Text("id"), "roleKeys": roleKeys})
			return err
		})
	}
	if err := group.Wait(); err != nil {
		s.t.Fatal(err)
	}
}
