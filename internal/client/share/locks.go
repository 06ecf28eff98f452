package share

import (
	"cmp"
	"context"
	"math"
	"sync"

	"golang.org/x/sync/semaphore"
)

// Lock names something to take turns on. Holders of a shared lock exclude only those of an unshared one.
type Lock struct {
	Name   string
	Shared bool
	// Holders, if set, is how many may hold a shared lock at once.
	Holders int
}

// Locks are read-write locks by name that give up when their context ends.
type Locks struct{ byName sync.Map }

// Acquire takes the locks in the order given.
func (l *Locks) Acquire(ctx context.Context, wanted ...Lock) (release func(), err error) {
	const everyone = math.MaxInt32
	var releases []func()
	release = func() {
		for _, one := range releases {
			one()
		}
	}
	for _, next := range wanted {
		stored, _ := l.byName.LoadOrStore(next.Name, semaphore.NewWeighted(everyone))
		turn, weight := stored.(*semaphore.Weighted), int64(everyone)
		if next.Shared {
			weight = everyone / int64(cmp.Or(next.Holders, everyone))
		}
		if turn.Acquire(ctx, weight) != nil {
			release()
			return nil, Interrupted(ctx)
		}
		releases = append(releases, func() { turn.Release(weight) })
	}
	return release, nil
}
