package share

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// Batcher merges concurrent reads of one group into one request for all their keys. A caller
// joins only a request that has not been sent yet, so its answer is always fresh.
type Batcher[Group, Key comparable, Value any] struct {
	Fetch func(ctx context.Context, group Group, keys []Key) (Value, error)
	// Delay holds back a small batch, so that more callers share it. Crowded, if set, says whether more are to be
	// expected even if none is waiting yet.
	Delay   time.Duration
	Crowded func() bool

	mu      sync.Mutex
	unsent  map[Group]*batch[Key, Value]
	running map[Group]bool
}

type batch[Key comparable, Value any] struct {
	*sharedRead[Value]
	keys map[Key]bool
}

// fullBatch keys are sent without delay: callers who come that fast are waiting for nothing else.
const fullBatch = 6

// gathering lets callers who were released together, such as the writes of one set, join the same first request.
const gathering = 2 * time.Millisecond

// Get returns the answer to the next request for group, which will include keys.
func (b *Batcher[Group, Key, Value]) Get(ctx context.Context, group Group, keys ...Key) (Value, error) {
	b.mu.Lock()
	if b.unsent == nil {
		b.unsent, b.running = map[Group]*batch[Key, Value]{}, map[Group]bool{}
	}
	next := b.unsent[group]
	if next == nil {
		next = &batch[Key, Value]{newSharedRead[Value](ctx), map[Key]bool{}}
		b.unsent[group] = next
	}
	for _, key := range keys {
		next.keys[key] = true
	}
	if !b.running[group] {
		b.running[group] = true
		go b.run(group)
	}
	return next.join(ctx, &b.mu, func() {
		if b.unsent[group] == next {
			delete(b.unsent, group)
		}
	})
}

func (b *Batcher[Group, Key, Value]) run(group Group) {
	time.Sleep(gathering)
	for {
		b.mu.Lock()
		next := b.unsent[group]
		delete(b.unsent, group)
		if next == nil {
			delete(b.running, group)
			b.mu.Unlock()
			return
		}
		b.mu.Unlock()
		next.finish(b.Fetch(next.ctx, group, slices.Collect(maps.Keys(next.keys))))
		b.mu.Lock()
		waiting := 0
		if b.unsent[group] != nil {
			waiting = len(b.unsent[group].keys)
		}
		b.mu.Unlock()
		if waiting < fullBatch && (waiting > 0 || (b.Crowded != nil && b.Crowded())) {
			time.Sleep(b.Delay)
		}
	}
}
