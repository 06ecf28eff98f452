// Package commit is the one path by which writes reach ZITADEL: take a turn, send, wait until reads show the write,
// ask for proof if they do not, and repair. It knows no object.
//
// Reads and tokens come from ZITADEL's read side, which follows the writes in order, but later. Any server can be slow
// at that, and some builds skip a write for good. Sending it again does nothing, because the write side has it, so
// the repair is other writes that end in the same state. Those are made only on proof that the write was passed.
package commit

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

const (
	// firstDoubt is how long a write may stay invisible before proof is asked for, which costs requests.
	firstDoubt = 500 * time.Millisecond
	// longestDoubt bounds the pause between such questions, which doubles.
	longestDoubt = 4 * time.Second
	// mostRepairs bounds the attempts at one write, against a writer who keeps undoing them.
	mostRepairs = 6
)

// Writer makes the writes of one run. It is safe for concurrent use.
type Writer struct {
	Transport *transport.Transport
	// Progress, if set, is told how far a long change has come.
	Progress func(context.Context, string)

	locks share.Locks
	// sawSkip makes writes go one at a time, since only those that overlap are skipped.
	sawSkip  atomic.Bool
	changing atomic.Int64
	// lastActive is when a write was last sent or waited for, in Unix nanoseconds.
	lastActive   atomic.Int64
	waitedInVain atomic.Bool
}

// Check asks the server a question.
type Check func(context.Context) (bool, error)

// All passes if each of checks does.
func All(checks ...Check) Check {
	return func(ctx context.Context) (bool, error) {
		for _, check := range checks {
			if passed, err := check(ctx); !passed || err != nil {
				return false, err
			}
		}
		return true, nil
	}
}

// Write is what a kind of object says about one write.
type Write struct {
	// What names it in errors.
	What string
	// Send is nil for a write that is sent already.
	Send func(context.Context) error
	// Shown reports whether reads show the write.
	Shown Check
	// Passed reports whether the read side has provably got past the write, be it by skipping it.
	Passed Check
	// Repair may be nil. Ctrl-C does not cut it short.
	Repair func(context.Context) error
}

// ErrSkipped is the cause of a write that the read side has passed without showing it, and that was not repaired.
var ErrSkipped = errors.New("ZITADEL accepted it, but its read side has gone on without showing it")

// Skipped reports whether err is for that cause.
func Skipped(err error) bool { return errors.Is(err, ErrSkipped) }

// Do sends a write, and returns once reads show it.
func (w *Writer) Do(ctx context.Context, write Write) error {
	if write.Send != nil {
		if err := write.Send(ctx); err != nil {
			return err
		}
	}
	for repairs := 0; ; repairs++ {
		err := w.await(ctx, write, repairs > 0)
		if !Skipped(err) {
			return err
		}
		w.sawSkip.Store(true)
		if write.Repair == nil || repairs == mostRepairs {
			return err
		}
		if err := Finish(ctx, write.Repair); err != nil {
			return fmt.Errorf("while repairing %s, which ZITADEL's read side skipped: %w", write.What, err)
		}
	}
}

// Await returns once reads show a write, or are proven never to.
func (w *Writer) Await(ctx context.Context, write Write) error { return w.await(ctx, write, false) }

// await does not settle for a first glimpse after a repair, whose writes pass through states that look like the end.
func (w *Writer) await(ctx context.Context, write Write, repaired bool) error {
	if err := scopeOf(ctx).batch.awaitSends(ctx); err != nil {
		return err
	}
	passed, doubt, askedAt := false, firstDoubt, time.Now()
	shown := false
	_, err := share.Poll(ctx, w.Transport.RetryTimeout, func() (done bool, err error) {
		w.lastActive.Store(time.Now().UnixNano())
		// The proof comes first: only a read that follows it says that the write was skipped.
		if time.Since(askedAt) >= doubt {
			if passed, err = write.Passed(ctx); err != nil {
				return false, err
			}
			doubt, askedAt = min(2*doubt, longestDoubt), time.Now()
		}
		shown, err = write.Shown(ctx)
		return passed || (shown && !repaired), err
	})
	switch {
	case shown || err != nil:
		return err
	case passed:
		return fmt.Errorf("%s: %w", write.What, ErrSkipped)
	}
	return &transport.Error{
		Kind: transport.NotVisible, Message: fmt.Sprintf("%s, after %s", write.What, w.Transport.RetryTimeout),
	}
}

// dependencyWait is how long a write waits for a role or project grant. Terraform does not order the two if the
// configuration lacks the reference, so the same apply may be about to create it.
const dependencyWait = 22 * time.Second

// AwaitDependency repeats try while that says that something is missing: for dependencyWait, and for as long after
// that as other writes go on. Once a wait has been in vain the apply is failing, and no other begins.
func (w *Writer) AwaitDependency(ctx context.Context, try func() (missing bool, err error)) error {
	var tryErr error
	began := time.Now()
	_, err := share.Poll(ctx, w.Transport.RetryTimeout, func() (bool, error) {
		quiet := time.Since(time.Unix(0, w.lastActive.Load())) > time.Second
		var missing bool
		missing, tryErr = try()
		if missing && time.Since(began) > min(dependencyWait, w.Transport.RetryTimeout) {
			w.waitedInVain.Store(true)
		}
		return !missing || (quiet && w.waitedInVain.Load()), nil
	})
	if err != nil {
		return err
	}
	return tryErr
}
