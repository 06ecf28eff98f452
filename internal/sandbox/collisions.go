package sandbox

import (
	"math/rand/v2"
	"time"
)

// oneCollisionIn is how many overlapping writes to a project it takes, on average, for one to fail.
const oneCollisionIn = 5

// collisions tracks the writes to each project. Its roles, grants and administrators all count as the project, because
// ZITADEL numbers their events in one sequence.
type collisions struct {
	projectWrites      map[string]uint64
	injectedCollisions int
}

func newCollisions() collisions {
	return collisions{projectWrites: map[string]uint64{}}
}

var errCollision = internal("V3-VGnZY", `ERROR: duplicate key value violates unique constraint "events2_pkey" (SQLSTATE 23505)`)

// InjectCollisions makes the next n writes to projects fail as if another writer had collided with them.
func (s *Server) InjectCollisions(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.injectedCollisions = n
}

// contend spends the time that a write to a project takes, and sometimes fails if another one finished meanwhile.
func (s *Server) contend(projectID string) error {
	return s.contendFor(projectID, s.options.WriteTime)
}

func (s *Server) contendFor(projectID string, duration time.Duration) error {
	before := s.projectWrites[projectID]
	s.pause(duration)
	if s.injectedCollisions > 0 {
		s.injectedCollisions--
		return errCollision
	}
	if s.projectWrites[projectID] != before && rand.N(oneCollisionIn) == 0 {
		return errCollision
	}
	s.projectWrites[projectID]++
	return nil
}
