package client

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// flight is one read that several callers wait for. It goes on as long as any of them does.
type flight[Value any] struct {
	ctx    context.Context
	cancel context.CancelFunc
	done   chan struct{}
	value  Value
	err    error
	// waiting is guarded by the mutex of whoever owns the flight.
	waiting int
}

func newFlight[Value any](ctx context.Context) *flight[Value] {
	f := &flight[Value]{done: make(chan struct{})}
	f.ctx, f.cancel = context.WithCancel(context.WithoutCancel(ctx))
	return f
}

func (f *flight[Value]) finish(value Value, err error) {
	f.value, f.err = value, err
	close(f.done)
	f.cancel()
}

// join is called with owner locked and unlocks it. If the last caller gives up, abandon runs with owner locked.
func (f *flight[Value]) join(ctx context.Context, owner *sync.Mutex, abandon func()) (Value, error) {
	f.waiting++
	owner.Unlock()
	select {
	case <-f.done:
		return f.value, f.err
	case <-ctx.Done():
	}
	owner.Lock()
	defer owner.Unlock()
	if f.waiting--; f.waiting == 0 {
		abandon()
		f.cancel()
	}
	var none Value
	return none, interrupted(ctx)
}

// memo makes each read once and keeps the answer until it is forgotten. Errors are not kept.
type memo[Key comparable, Value any] struct {
	mu      sync.Mutex
	flights map[Key]*flight[Value]
}

func (m *memo[Key, Value]) get(ctx context.Context, key Key, fetch func(context.Context) (Value, error)) (Value, error) {
	m.mu.Lock()
	f, started := m.flights[key]
	drop := func() {
		if m.flights[key] == f {
			delete(m.flights, key)
		}
	}
	if !started {
		if m.flights == nil {
			m.flights = map[Key]*flight[Value]{}
		}
		f = newFlight[Value](ctx)
		m.flights[key] = f
		go func() {
			value, err := fetch(f.ctx)
			if err != nil {
				m.mu.Lock()
				drop()
				m.mu.Unlock()
			}
			f.finish(value, err)
		}()
	}
	return f.join(ctx, &m.mu, drop)
}

// forget also lets go of reads under way, so that nobody joins one that began before a write.
func (m *memo[Key, Value]) forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.flights = nil
}

// batcher merges concurrent reads of one group into one request for all their keys. A caller
// joins only a request that has not been sent yet, so its answer is always fresh.
type batcher[Group comparable, Value any] struct {
	fetch func(ctx context.Context, group Group, keys []string) (Value, error)
	// linger is how long a group rests between two requests while callers trickle in, so that more share each.
	linger time.Duration

	mu       sync.Mutex
	boarding map[Group]*batch[Value]
	running  map[Group]bool
}

type batch[Value any] struct {
	*flight[Value]
	keys map[string]bool
}

// worthwhileBatch keys are sent without lingering: callers who come that fast are waiting on us, not on Terraform.
const worthwhileBatch = 3

func (b *batcher[Group, Value]) get(ctx context.Context, group Group, keys ...string) (Value, error) {
	b.mu.Lock()
	if b.boarding == nil {
		b.boarding, b.running = map[Group]*batch[Value]{}, map[Group]bool{}
	}
	next := b.boarding[group]
	if next == nil {
		next = &batch[Value]{newFlight[Value](ctx), map[string]bool{}}
		b.boarding[group] = next
	}
	for _, key := range keys {
		next.keys[key] = true
	}
	if !b.running[group] {
		b.running[group] = true
		go b.run(group)
	}
	return next.join(ctx, &b.mu, func() {
		if b.boarding[group] == next {
			delete(b.boarding, group)
		}
	})
}

func (b *batcher[Group, Value]) run(group Group) {
	for {
		b.mu.Lock()
		next := b.boarding[group]
		delete(b.boarding, group)
		if next == nil {
			delete(b.running, group)
			b.mu.Unlock()
			return
		}
		b.mu.Unlock()
		next.finish(b.fetch(next.ctx, group, slices.Sorted(maps.Keys(next.keys))))
		b.mu.Lock()
		trickling := b.boarding[group] != nil && len(b.boarding[group].keys) < worthwhileBatch
		b.mu.Unlock()
		if trickling {
			time.Sleep(b.linger)
		}
	}
}
