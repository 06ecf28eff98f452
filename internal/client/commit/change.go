package commit

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// StopGrace lets a write that is under way at Ctrl-C get its answer.
const StopGrace = 2 * time.Second

// scope is what the writes of one change share. It travels in their context.
type scope struct {
	// intent ends at once on Ctrl-C, while the change's own context has StopGrace.
	intent context.Context
	// onWrite tells this change, and each that it is a part of, of a write that may have taken effect.
	onWrite []func()
	warn    func(*access.Problem)
	batch   *batch
}

type scopeKey struct{}

func scopeOf(ctx context.Context) scope {
	s, _ := ctx.Value(scopeKey{}).(scope)
	if s.intent == nil {
		s.intent = ctx
	}
	return s
}

func (s scope) in(ctx context.Context) context.Context { return context.WithValue(ctx, scopeKey{}, s) }

// Listen returns a context whose changes give their warnings to warn, one at a time.
func Listen(ctx context.Context, warn func(...*access.Problem)) context.Context {
	var mu sync.Mutex
	s := scopeOf(ctx)
	s.warn = func(problem *access.Problem) {
		mu.Lock()
		defer mu.Unlock()
		warn(problem)
	}
	return s.in(ctx)
}

// Interruptible returns a context whose changes stop when ctx ends, even if they are given one that does not.
func Interruptible(ctx context.Context) context.Context { return scopeOf(ctx).in(ctx) }

// Warn passes a warning, unless it is nil, to whoever listens.
func Warn(ctx context.Context, problem *access.Problem) {
	if s := scopeOf(ctx); s.warn != nil && problem != nil {
		s.warn(problem)
	}
}

// Change runs one change from its first check until it is visible, with the locks held.
func (w *Writer) Change(ctx context.Context, locks []share.Lock, work func(context.Context) error) error {
	s := scopeOf(ctx)
	release, err := w.locks.Acquire(s.intent, locks...)
	if err != nil {
		return err
	}
	defer release()
	w.changing.Add(1)
	defer w.changing.Add(-1)
	graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(s.intent, func() { time.AfterFunc(StopGrace, cancel) })()

	var wrote atomic.Bool
	s.onWrite = append([]func(){func() { wrote.Store(true) }}, s.onWrite...)
	if err = work(s.in(graceful)); err != nil && wrote.Load() {
		return writtenError{err}
	}
	return err
}

// Crowded reports whether several changes are under way.
func (w *Writer) Crowded() bool { return w.changing.Load() > 1 }

// writtenError is the failure of a change of which a write has reached the server, or may have.
type writtenError struct{ error }

func (e writtenError) Unwrap() error { return e.error }

// MayHaveWritten reports whether a change that failed with err may have taken effect, in whole or in part.
func MayHaveWritten(err error) bool {
	_, marked := errors.AsType[writtenError](err)
	return marked
}

// Finish runs writes that must not be parted. After Ctrl-C it does not begin them, but it does end them.
func Finish(ctx context.Context, writes func(context.Context) error) error {
	s := scopeOf(ctx)
	if s.intent.Err() != nil {
		return share.Interrupted(s.intent)
	}
	s.intent = context.WithoutCancel(ctx)
	return writes(s.in(s.intent))
}

// Alone is the turn of a write to an aggregate: a project, an organization or the instance. Writes to one can collide if
// they overlap. User grants have none.
func Alone(aggregate string) share.Lock {
	return share.Lock{Name: "events of " + aggregate, Shared: aggregate == ""}
}

// Beside is the turn of a write that only adds to an aggregate. A few may overlap, since a collision is only retried.
func Beside(aggregate string) share.Lock {
	return share.Lock{Name: Alone(aggregate).Name, Shared: true, Holders: 4}
}

// Send makes one request in its turn, and none after Ctrl-C.
func Send[Reply, Request any](ctx context.Context, w *Writer, turn share.Lock, request *Request) (reply *Reply, err error) {
	s := scopeOf(ctx)
	err = s.batch.send(s.intent, func() error {
		release, err := w.locks.Acquire(s.intent, turn, share.Lock{Name: "all writes", Shared: !w.sawSkip.Load()})
		if err != nil {
			return err
		}
		defer release()
		w.lastActive.Store(time.Now().UnixNano())
		reply, err = transport.Call[Reply](ctx, w.Transport, "", request)
		return err
	})
	if err == nil || transport.MaybeApplied(err) {
		for _, tell := range s.onWrite {
			tell()
		}
	}
	return reply, err
}
