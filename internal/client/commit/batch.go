package commit

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

const (
	// parallelWrites bounds the requests under way for one set. More are faster, and make ZITADEL skip more of them.
	parallelWrites = 16
	// batchSize changes run side by side, so that one list shows them all.
	batchSize = 500
	// progressInterval is how often a long change is logged, since Terraform says only that it is still going on.
	progressInterval = 5 * time.Second
)

// batch keeps the changes to a set in step. Its methods work on nil, for a change by itself.
type batch struct {
	turns *semaphore.Weighted
	// outage spares the rest of the set from each waiting out its own retry_timeout.
	outage atomic.Pointer[error]
}

func (b *batch) send(ctx context.Context, request func() error) error {
	if b == nil {
		return request()
	}
	if b.turns.Acquire(ctx, 1) != nil {
		return share.Interrupted(ctx)
	}
	defer b.turns.Release(1)
	if earlier := b.outage.Load(); earlier != nil {
		return *earlier
	}
	err := request()
	b.noteOutage(err)
	return err
}

func (b *batch) noteOutage(err error) {
	if transport.Is(err, transport.Unreachable, transport.Unavailable, transport.RateLimited, transport.QuotaExhausted,
		transport.BadCredentials, transport.TokenFailure, transport.NotVisible) {
		b.outage.Store(new(errors.New("not tried, because the server was failing or too far behind")))
	}
}

// awaitSends queues up behind the requests that wait for a turn.
func (b *batch) awaitSends(ctx context.Context) error {
	if b == nil {
		return nil
	}
	if b.turns.Acquire(ctx, parallelWrites) != nil {
		return share.Interrupted(ctx)
	}
	b.turns.Release(parallelWrites)
	return nil
}

// Each makes a change for each item of a set, side by side, and returns their errors in the same order.
func Each[Item any](ctx context.Context, w *Writer, set string, items []Item, change func(context.Context, Item) error) []error {
	return each(ctx, w, set, items, batchSize, change)
}

// InTurn is Each, one item after the other.
func InTurn[Item any](ctx context.Context, w *Writer, set string, items []Item, change func(context.Context, Item) error) []error {
	return each(ctx, w, set, items, 1, change)
}

func each[Item any](ctx context.Context, w *Writer, set string, items []Item, atOnce int, change func(context.Context, Item) error) []error {
	b := &batch{turns: semaphore.NewWeighted(parallelWrites)}
	var mu sync.Mutex
	sent, loggedAt := 0, time.Now()
	countOne := func() {
		mu.Lock()
		defer mu.Unlock()
		if sent++; w.Progress != nil && time.Since(loggedAt) >= progressInterval {
			w.Progress(ctx, fmt.Sprintf("Sent %d of %s to %s", sent, access.Count(len(items), "change"), set))
			loggedAt = time.Now()
		}
	}
	errs := make([]error, len(items))
	var changes sync.WaitGroup
	for i, item := range items {
		if earlier := b.outage.Load(); earlier != nil {
			errs[i] = *earlier
			continue
		}
		s := scopeOf(ctx)
		s.batch, s.onWrite = b, append([]func(){sync.OnceFunc(countOne)}, s.onWrite...)
		changes.Go(func() {
			errs[i] = w.Change(s.in(ctx), nil, func(ctx context.Context) error { return change(ctx, item) })
			b.noteOutage(errs[i])
		})
		if (i+1)%atOnce == 0 {
			changes.Wait()
		}
	}
	changes.Wait()
	return errs
}
