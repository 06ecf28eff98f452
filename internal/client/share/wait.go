package share

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
)

// Interrupted is the error of work whose context has ended.
func Interrupted(ctx context.Context) error { return fmt.Errorf("interrupted: %w", ctx.Err()) }

// Sleep returns early, with an error, if ctx ends.
func Sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return Interrupted(ctx)
	case <-time.After(pause):
		return nil
	}
}

// Backoff doubles from first with each attempt, counted from 1.
func Backoff(first, longest time.Duration, attempt int) time.Duration {
	const mostDoublings = 20
	return min(first<<min(attempt-1, mostDoublings), longest)
}

// PollPause is how long to sleep after a poll, counted from 1.
func PollPause(attempt int) time.Duration {
	return Backoff(10*time.Millisecond, 500*time.Millisecond, attempt)
}

// Poll asks until done or until the timeout, and reports which.
func Poll(ctx context.Context, timeout time.Duration, done func() (bool, error)) (bool, error) {
	deadline := time.Now().Add(timeout)
	for attempt := 1; ; attempt++ {
		if finished, err := done(); finished || err != nil {
			return finished, err
		}
		if time.Now().After(deadline) {
			return false, nil
		}
		if err := Sleep(ctx, PollPause(attempt)); err != nil {
			return false, err
		}
	}
}

// InParallel calls work for each item, at most limit at a time.
func InParallel[Item any](items []Item, limit int, work func(Item)) {
	var group errgroup.Group
	group.SetLimit(limit)
	for _, item := range items {
		group.Go(func() error {
			work(item)
			return nil
		})
	}
	_ = group.Wait()
}
