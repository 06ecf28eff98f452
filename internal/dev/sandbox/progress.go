package sandbox

import (
	"context"
	"net/http"
	"time"
)

// The v1 API tells how far the read side has come. ZITADEL keeps that for each table; here all tables move as one.

// requeueEvery is how often the read side runs without being asked. ZITADEL's default is a minute.
const requeueEvery = 2 * time.Second

// serveProgress answers a v1 read for its date alone. With wakes, the read side first catches up, however long it takes.
func (s *Server) serveProgress(permission string, wakes bool, answer func() (object, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		s.lock()
		defer s.mu.Unlock()
		c, err := s.authenticate(originOf(r.Context()), r.Header)
		if err == nil {
			err = c.requireAtHome(permission)
		}
		var body object
		if err == nil {
			if wakes {
				s.wake(r.Context())
			}
			body, err = answer()
		}
		if err != nil {
			writeV1Error(w, err)
			return
		}
		writeJSON(w, http.StatusOK, body)
	}
}

// wake makes one run, which ends early at a change that fails.
func (s *Server) wake(ctx context.Context) {
	asked := s.lastTime
	for len(s.pending) > 0 && !s.pending[0].date.After(asked) {
		wait := time.Until(s.pending[0].due)
		if ctx.Err() != nil || (wait <= 0 && s.nextFails()) {
			return
		}
		s.pause(min(max(wait, time.Millisecond), 100*time.Millisecond))
	}
	s.ranAt = s.now()
}

func (s *Server) lastRun() (object, error) {
	return object{"details": object{"viewTimestamp": s.ranAt}}, nil
}

func missing(id, message string) func() (object, error) {
	return func() (object, error) { return nil, notFound(id, message) }
}

func (s *Server) views() (object, error) {
	var views []object
	for _, level := range []string{"instance", "org", "project", "project_grant"} {
		views = append(views, object{
			"viewName": "projections." + level + "_members4", "eventTimestamp": s.shownUpTo, "lastSuccessfulSpoolerRun": s.ranAt,
		})
	}
	return object{"result": views}, nil
}

func (s *Server) serveV1Project(w http.ResponseWriter, r *http.Request) {
	s.serveProgress("project.read", true, func() (object, error) {
		if id := r.PathValue("project"); s.visible.projects[id] != nil {
			return object{"project": object{"id": id}}, nil
		}
		return nil, notFound("QUERY-fk2fs", "Project not found")
	})(w, r)
}
