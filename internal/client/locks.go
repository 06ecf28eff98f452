package client

import (
	"context"
	"math"
	"sync"

	"golang.org/x/sync/semaphore"
)

// lock names something that writers take turns on. To rule out deadlocks they are taken in
// this order: objectLock, then roleModelLock or assignmentLock, then eventsLock, then writersLock.
type lock struct {
	name   string
	shared bool
}

// objectLock keeps two resources that declare the same object from both creating it.
func objectLock(kind, id string) lock { return lock{name: kind + " " + id} }

// roleModelLock is for changes that rewrite a project's user grants behind their backs.
func roleModelLock(projectID string) lock { return lock{name: "user grants of " + projectID} }

// assignmentLock is for writes to user grants, which run beside each other but not beside a holder of roleModelLock.
func assignmentLock(projectID string) lock {
	return lock{name: roleModelLock(projectID).name, shared: true}
}

// eventsLock is for single writes to a project, organization or instance, which collide if they overlap.
func eventsLock(id string) lock { return lock{name: "events of " + id} }

// writersLock is held during every write.
func writersLock(oneAtATime bool) lock { return lock{name: "all writes", shared: !oneAtATime} }

// locks are read-write locks by name that give up when their context ends.
type locks struct{ byName sync.Map }

func (l *locks) acquire(ctx context.Context, wanted ...lock) (release func(), err error) {
	const everyone = math.MaxInt32
	var releases []func()
	release = func() {
		for _, one := range releases {
			one()
		}
	}
	for _, next := range wanted {
		stored, _ := l.byName.LoadOrStore(next.name, semaphore.NewWeighted(everyone))
		turn, weight := stored.(*semaphore.Weighted), int64(everyone)
		if next.shared {
			weight = 1
		}
		if turn.Acquire(ctx, weight) != nil {
			release()
			return nil, interrupted(ctx)
		}
		releases = append(releases, func() { turn.Release(weight) })
	}
	return release, nil
}
