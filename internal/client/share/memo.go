// Package share lets concurrent callers share work: one read for many (Memo, Batcher, Directory), turns on
// named locks, and waiting. It knows nothing of ZITADEL. Zero values are ready for use.
package share

import (
	"context"
	"sync"
)

// sharedRead is one read that several callers wait for. It goes on as long as any of them does.
type sharedRead[Value any] struct {
	ctx    context.Context
	cancel context.CancelFunc
	done   chan struct{}
	value  Value
	err    error
	// waiting is guarded by the mutex that is passed to join.
	waiting int
}

func newSharedRead[Value any](ctx context.Context) *sharedRead[Value] {
	r := &sharedRead[Value]{done: make(chan struct{})}
	r.ctx, r.cancel = context.WithCancel(context.WithoutCancel(ctx))
	return r
}

func (r *sharedRead[Value]) finish(value Value, err error) {
	r.value, r.err = value, err
	close(r.done)
	r.cancel()
}

// join is called with owner locked and unlocks it. If the last caller gives up, abandon runs with owner locked.
func (r *sharedRead[Value]) join(ctx context.Context, owner *sync.Mutex, abandon func()) (Value, error) {
	r.waiting++
	owner.Unlock()
	select {
	case <-r.done:
		return r.value, r.err
	case <-ctx.Done():
	}
	owner.Lock()
	defer owner.Unlock()
	r.waiting--
	if r.waiting == 0 {
		abandon()
		r.cancel()
	}
	var none Value
	return none, Interrupted(ctx)
}

// Memo makes each read once and keeps the answer until it is forgotten. Errors are not kept.
type Memo[Key comparable, Value any] struct {
	mu    sync.Mutex
	reads map[Key]*sharedRead[Value]
}

// Get returns the answer for key, and calls fetch only if nobody has.
func (m *Memo[Key, Value]) Get(ctx context.Context, key Key, fetch func(context.Context) (Value, error)) (Value, error) {
	m.mu.Lock()
	read, started := m.reads[key]
	drop := func() {
		if m.reads[key] == read {
			delete(m.reads, key)
		}
	}
	if !started {
		if m.reads == nil {
			m.reads = map[Key]*sharedRead[Value]{}
		}
		read = newSharedRead[Value](ctx)
		m.reads[key] = read
		go func() {
			value, err := fetch(read.ctx)
			if err != nil {
				m.mu.Lock()
				drop()
				m.mu.Unlock()
			}
			read.finish(value, err)
		}()
	}
	return read.join(ctx, &m.mu, drop)
}

// Set keeps an answer that the caller has come by, unless there is one.
func (m *Memo[Key, Value]) Set(ctx context.Context, key Key, value Value) {
	_, _ = m.Get(ctx, key, func(context.Context) (Value, error) { return value, nil })
}

// ForgetKey is Forget for one answer.
func (m *Memo[Key, Value]) ForgetKey(key Key) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.reads, key)
}

// Forget also lets go of reads under way, so that nobody joins one that began before a write.
func (m *Memo[Key, Value]) Forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.reads = nil
}
