package client

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Reads and tokens come from ZITADEL's read side, which follows the writes in order but later. When writes
// overlap, some builds skip one for good. Sending it again does nothing, because the write side has it, so each
// kind of write has a repair: other writes that end in the same state. A repair must be harmless if the write was
// only slow, since nothing proves a skip unless a later write is visible.

const (
	// skipPatience is how long a write may stay invisible before it is repaired. It doubles with each repair.
	skipPatience = 2 * time.Second
	// lagAllowance is how long something that should exist gets to show up before it counts as missing.
	lagAllowance = time.Second
)

// readSide is what a run has learned about the read side.
type readSide struct {
	// skips is set at the first sign of a skipped write. From then on writes go one at a time.
	skips atomic.Bool

	mu sync.Mutex
	// newestGrantWrite is the date of the newest write to a user grant that a read has shown.
	newestGrantWrite time.Time
}

func (r *readSide) noteGrantWrite(date time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if date.After(r.newestGrantWrite) {
		r.newestGrantWrite = date
	}
}

func (r *readSide) grantsShownUpTo() time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newestGrantWrite
}

// confirm returns once reads show a write to a project, role, project grant or member, and repairs it if they do not.
func (c *Client) confirm(ctx context.Context, visible func() (bool, error), repair func() error) error {
	// To those who wait for a role or a project grant, this counts as a write under way.
	c.aggregateWrites.begun.Add(1)
	defer c.aggregateWrites.ended.Add(1)

	began := time.Now()
	deadline := began.Add(c.transport.RetryTimeout)
	var untilLastRepair time.Duration
	for patience := skipPatience; ; patience *= 2 {
		shown, err := share.Poll(ctx, min(patience, time.Until(deadline)), visible)
		if shown && untilLastRepair > 0 {
			// If this is the first write arriving late, the repairs are still on their way, this far behind it.
			if err := share.Sleep(ctx, untilLastRepair); err != nil {
				return err
			}
			shown, err = share.Poll(ctx, patience, visible)
		}
		if shown || err != nil {
			return err
		}
		if time.Now().After(deadline) {
			return c.notVisible("it")
		}
		c.readSide.skips.Store(true)
		if err := repair(); err != nil {
			return fmt.Errorf("while repeating a write that reads do not show: %w", err)
		}
		untilLastRepair = time.Since(began)
	}
}

// switchTo activates or deactivates something. The server ignores a switch to the stored state, so the repair
// switches back first.
func (c *Client) switchTo(ctx context.Context, active bool, visible func() (bool, error),
	sendSwitch func(active bool) error) error {
	if err := sendSwitch(active); err != nil {
		return err
	}
	return c.confirm(ctx, visible, func() error {
		if err := sendSwitch(!active); err != nil {
			return err
		}
		return sendSwitch(active)
	})
}

func (c *Client) notVisible(what string) error {
	return &transport.Error{
		Kind:    transport.NotVisible,
		Message: fmt.Sprintf("%s was still missing from reads after %s", what, c.transport.RetryTimeout),
	}
}

// finder reads one object afresh. It returns nil if there is none.
type finder[Object any] func(context.Context) (*Object, error)

// shows returns a check for confirm that the object is there and matches.
func (find finder[Object]) shows(ctx context.Context, matches func(Object) bool) func() (bool, error) {
	return func() (bool, error) {
		found, err := find(ctx)
		return found != nil && matches(*found), err
	}
}

// showsNone returns a check for confirm that the object is gone.
func (find finder[Object]) showsNone(ctx context.Context) func() (bool, error) {
	return func() (bool, error) {
		found, err := find(ctx)
		return found == nil && err == nil, err
	}
}

// unlessGone drops the error of a deletion if the object is gone anyway: deleting the child of a deleted parent is refused.
func (find finder[Object]) unlessGone(ctx context.Context, err error) error {
	if !transport.Is(err, transport.NotFound, transport.Refused) {
		return err
	}
	if gone, _ := share.Poll(ctx, lagAllowance, find.showsNone(ctx)); gone {
		return nil
	}
	return err
}

// isDead reports whether an object that the write side says it lacks stays listed, because its deletion was skipped.
func (find finder[Object]) isDead(ctx context.Context, writeErr error) bool {
	if !transport.Is(writeErr, transport.NotFound) {
		return false
	}
	gone, err := share.Poll(ctx, skipPatience, find.showsNone(ctx))
	return !gone && err == nil
}

// inOrder runs steps until one fails.
func inOrder(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
