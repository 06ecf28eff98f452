package sandbox

import (
	"math/rand/v2"
	"time"
)

// oneCollisionIn is how many overlapping writes it takes, on average, for one to fail.
const oneCollisionIn = 5

// collisions counts the writes to each project, to each organization and to the instance. ZITADEL numbers the events of
// each in one sequence, which a project shares with its roles, grants and administrators.
type collisions struct {
	writes             map[scope]uint64
	injectedCollisions int
}

func newCollisions() collisions {
	return collisions{writes: map[scope]uint64{}}
}

var errCollision = databaseError(`ERROR: duplicate key value violates unique constraint "events2_pkey" (SQLSTATE 23505)`)

// InjectCollisions makes the next n writes to projects fail as if another writer had collided with them.
func (s *Server) InjectCollisions(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.injectedCollisions = n
}

// contend spends the time that a write to a project takes, and sometimes fails if another one finished meanwhile.
func (s *Server) contend(projectID string) error {
	return s.contendFor(scope{projectID: projectID}, s.options.WriteTime)
}

func (s *Server) contendFor(sequence scope, duration time.Duration) error {
	before := s.writes[sequence]
	s.pause(duration)
	if s.injectedCollisions > 0 && sequence.kind() == projectScope {
		s.injectedCollisions--
		return errCollision
	}
	if s.writes[sequence] != before && rand.N(oneCollisionIn) == 0 {
		return errCollision
	}
	s.writes[sequence]++
	return nil
}
