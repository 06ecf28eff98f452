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
type Batcher[Group comparable, Value any] struct {
	Fetch func(ctx context.Context, group Group, keys []string) (Value, error)
	// Delay holds back a small batch, so that more callers share it.
	Delay time.Duration

	mu      sync.Mutex
	unsent  map[Group]*batch[Value]
	running map[Group]bool
}

type batch[Value any] struct {
	*sharedRead[Value]
	keys map[string]bool
}

// fullBatch keys are sent without delay: callers who come that fast are waiting for nothing else.
const fullBatch = 3

// Get returns the answer to the next request for group, which will include keys.
func (b *Batcher[Group, Value]) Get(ctx context.Context, group Group, keys ...string) (Value, error) {
	b.mu.Lock()
	if b.unsent == nil {
		b.unsent, b.running = map[Group]*batch[Value]{}, map[Group]bool{}
	}
	next := b.unsent[group]
	if next == nil {
		next = &batch[Value]{newSharedRead[Value](ctx), map[string]bool{}}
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

func (b *Batcher[Group, Value]) run(group Group) {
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
		next.finish(b.Fetch(next.ctx, group, slices.Sorted(maps.Keys(next.keys))))
		b.mu.Lock()
		small := b.unsent[group] != nil && len(b.unsent[group].keys) < fullBatch
		b.mu.Unlock()
		if small {
			time.Sleep(b.Delay)
		}
	}
}
