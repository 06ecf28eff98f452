package sandbox

import (
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// store keeps the instance twice, as ZITADEL does. Writes are judged against the stored state and change it at once.
// Reads get the visible state, which receives the same changes later, and in a few cases different ones.
type store struct {
	stored  *state
	visible *state

	lag     time.Duration
	pending []pendingChange
	// skipping is the table that does not get the changes of the request in hand.
	skipping faults.Table
	// removed has the dates of deletions, which a repeated delete answers with.
	removed map[any]time.Time
	// projectHomes has the organization in which each project ID was first used. Deletion does not release it.
	projectHomes map[string]string
	// taken has the lower-case roleKey of each role, and the key of each project grant, that went with its project.
	// They stay taken if the project's ID is used again.
	taken map[any]bool

	// shownUpTo is the date of the last change that the read side has passed, and ranAt when its last run ended.
	shownUpTo, ranAt time.Time
	// watch is told of each side after it may have changed.
	watch func(*state)

	lastID   uint64
	lastTime time.Time
}

type pendingChange struct {
	date, due time.Time
	apply     func(*state)
	// fails, if set, tells whether the change cannot be applied. It then holds back the changes behind it until
	// there are enough of them, since each makes ZITADEL try once more before it gives up, or until its next own run.
	fails func(*state) bool
}

// attemptsAtAChange is how often the read side tries a change that fails.
const attemptsAtAChange = 5

func newStore(lag time.Duration) store {
	// IDs have 18 digits like the real ones, and differ between runs so that stale Terraform state matches nothing.
	const idsPerSecond = 200_000_000
	return store{
		stored:       newState(),
		visible:      newState(),
		lag:          lag,
		watch:        func(*state) {},
		removed:      map[any]time.Time{},
		projectHomes: map[string]string{},
		taken:        map[any]bool{},
		lastID:       uint64(time.Now().Unix()) * idsPerSecond,
	}
}

// commit applies a change to the write side now and to the read side after the lag.
func (s *store) commit(change func(*state)) {
	change(s.stored)
	s.publish(change)
}

// publish applies a change to the read side only, after the lag.
func (s *store) publish(change func(*state)) {
	if s.skipping != "" {
		change = skippedBy(s.skipping, change)
	}
	s.pending = append(s.pending, pendingChange{date: s.lastTime, due: time.Now().Add(s.lag), apply: change})
}

// stallTime is how long the read side keeps trying to apply a change that it cannot.
const stallTime = 2 * time.Second

// stall holds back all later changes, in place of one that never becomes visible.
func (s *store) stall() {
	s.pending = append(s.pending, pendingChange{date: s.lastTime, due: time.Now().Add(stallTime), apply: func(*state) {}})
}

func (s *store) catchUp() {
	for now := time.Now(); len(s.pending) > 0 && !s.pending[0].due.After(now); {
		if s.nextFails() && len(s.pending) < attemptsAtAChange && now.Sub(s.pending[0].due) < requeueEvery {
			return
		}
		s.applyNext()
	}
	if len(s.pending) == 0 && time.Since(s.ranAt) >= requeueEvery {
		s.ranAt = s.now()
	}
}

func (s *store) catchUpFully() {
	for len(s.pending) > 0 {
		s.applyNext()
	}
}

func (s *store) nextFails() bool {
	return s.pending[0].fails != nil && s.pending[0].fails(s.visible)
}

func (s *store) applyNext() {
	if !s.nextFails() {
		s.pending[0].apply(s.visible)
		s.watch(s.visible)
	}
	s.shownUpTo, s.ranAt = s.pending[0].date, s.now()
	s.pending[0] = pendingChange{}
	s.pending = s.pending[1:]
}

// commitRemoval commits the deletion of the object with the given key.
func (s *store) commitRemoval(key any, change func(*state)) {
	s.removed[key] = s.now()
	s.commit(change)
}

// removalDate is nil for an object that never existed.
func (s *store) removalDate(key any) *timestamppb.Timestamp {
	if at, ok := s.removed[key]; ok {
		return timestamppb.New(at)
	}
	return nil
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
