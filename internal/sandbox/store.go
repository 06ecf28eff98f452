package sandbox

import (
	"strconv"
	"time"
)

// store keeps the instance twice, as ZITADEL does. Writes are judged against the stored state and change it at once.
// Reads get the visible state, which receives the same changes later, and in a few cases different ones.
type store struct {
	stored  *state
	visible *state

	lag     time.Duration
	pending []pendingChange
	// stalledUntil is when the read side gives up on a user grant that it cannot parse.
	stalledUntil time.Time

	lastID   uint64
	lastTime time.Time
}

type pendingChange struct {
	due   time.Time
	apply func(*state)
}

func newStore(lag time.Duration) store {
	// IDs have 18 digits like the real ones, and differ between runs so that stale Terraform state matches nothing.
	const idsPerSecond = 200_000_000
	return store{stored: newState(), visible: newState(), lag: lag, lastID: uint64(time.Now().Unix()) * idsPerSecond}
}

// commit applies a change to the write side now and to the read side after the lag.
func (s *store) commit(change func(*state)) {
	change(s.stored)
	s.publish(change)
}

// publish applies a change to the read side only, after the lag.
func (s *store) publish(change func(*state)) {
	s.pending = append(s.pending, pendingChange{due: time.Now().Add(s.lag), apply: change})
}

func (s *store) catchUp() {
	s.catchUpTo(time.Now())
}

func (s *store) catchUpFully() {
	s.catchUpTo(time.Now().Add(max(s.lag, 0)))
}

func (s *store) catchUpTo(limit time.Time) {
	for len(s.pending) > 0 && !s.pending[0].due.After(limit) {
		s.pending[0].apply(s.visible)
		s.pending[0] = pendingChange{}
		s.pending = s.pending[1:]
	}
}

func (s *store) newID() string {
	s.lastID++
	return strconv.FormatUint(s.lastID, 10)
}

// now dates a write. It has PostgreSQL's precision and never repeats, so that sorting by date is stable.
func (s *store) now() time.Time {
	now := time.Now().UTC().Truncate(time.Microsecond)
	if !now.After(s.lastTime) {
		now = s.lastTime.Add(time.Microsecond)
	}
	s.lastTime = now
	return now
}
