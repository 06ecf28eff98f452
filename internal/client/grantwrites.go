package client

import (
	"context"
	"slices"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

const (
	// overtakeMargin is how long a write must stay missing after a later one is visible to count as skipped.
	// The dates of writes that overlap need not be in the order in which they are applied.
	overtakeMargin = 250 * time.Millisecond
)

// grantBatch takes the writes to user grants in one place through their steps.
type grantBatch struct {
	client  *Client
	place   grantPlace
	pending []*grantWrite
	outage  outage
	// progress may be nil.
	progress *progress

	// sentAt is when steps were last sent, and movedAt when the read side was last seen to move.
	sentAt, movedAt time.Time
	patience        time.Duration
	// repairedUnproven keeps the next send from counting as a move, so that the wait stays bounded.
	repairedUnproven bool
}

// writeAll sends the writes side by side and checks them together, until each is visible or has its err set.
func (c *UserGrantClient) writeAll(ctx context.Context, writes []*grantWrite, progress *progress) {
	byPlace := map[grantPlace][]*grantWrite{}
	for _, w := range writes {
		w.take(w.nextStep(), false)
		byPlace[w.place] = append(byPlace[w.place], w)
	}
	for place, writes := range byPlace {
		batch := &grantBatch{client: c.client, place: place, pending: writes, patience: skipPatience, progress: progress}
		err := batch.run(ctx)
		for _, w := range batch.pending {
			w.err = err
		}
	}
}

// run returns the error of the writes that are still pending.
func (b *grantBatch) run(ctx context.Context) error {
	b.send(ctx)
	b.movedAt = time.Now()
	for polls := 1; len(b.pending) > 0; polls++ {
		if err := b.check(ctx); err != nil {
			return err
		}
		still := time.Since(b.movedAt)
		if still > b.client.transport.RetryTimeout {
			return b.client.notVisible("user grant " + b.pending[0].id)
		}
		if min(still, time.Since(b.sentAt)) > b.patience {
			b.repairUnproven()
		}
		if b.send(ctx) {
			polls = 0
		} else if len(b.pending) > 0 {
			if err := share.Sleep(ctx, share.PollPause(polls)); err != nil {
				return err
			}
		}
	}
	return nil
}

// send makes the requests of the steps that are due, and reports whether there were any.
func (b *grantBatch) send(ctx context.Context) bool {
	due := slices.DeleteFunc(slices.Clone(b.pending), func(w *grantWrite) bool { return !w.unsent || w.err != nil })
	share.InParallel(due, parallelWrites, func(w *grantWrite) {
		w.err = b.outage.unlessSeen(func() error { return b.client.UserGrants.sendStep(ctx, w) })
		// A deactivation is only the first half of a deletion.
		if !w.counted && (w.want != nil || w.step == stepDelete) {
			w.counted = true
			b.progress.advance(ctx)
		}
	})
	b.pending = slices.DeleteFunc(b.pending, func(w *grantWrite) bool { return w.err != nil || w.step == stepNone })
	if len(due) == 0 {
		return false
	}
	// The time that sending took is no time that the read side stood still.
	b.sentAt = time.Now()
	if !b.repairedUnproven {
		b.movedAt = b.sentAt
	}
	b.repairedUnproven = false
	return true
}

// check reads the grants once, and moves on each write that has arrived or was skipped.
func (b *grantBatch) check(ctx context.Context) error {
	userIDs := make([]string, len(b.pending))
	for i, w := range b.pending {
		userIDs[i] = w.userID
	}
	// Only what was visible before the read began is sure to be in all of its pages.
	shownUpTo := b.client.readSide.grantsShownUpTo()
	listed, err := b.client.UserGrants.checks.get(ctx, selection{b.place.scope(), userIDs})
	if err != nil {
		return err
	}
	for _, row := range listed.rows {
		b.client.readSide.noteGrantWrite(row.ChangedAt)
	}
	rowsOf := access.ByUser(listed.rows)
	for _, w := range b.pending {
		row := grantWithID(rowsOf[w.userID], w.id)
		if row == nil && listed.hidden > 0 {
			w.err = hiddenGrants(b.place)
			continue
		}
		b.checkOne(w, row, shownUpTo)
		if w.created && w.step == stepNone && w.err == nil {
			w.err = b.client.UserGrants.refuseDeadGrants(ctx, rowsOf[w.userID], w.id)
		}
	}
	if b.client.readSide.grantsShownUpTo().After(shownUpTo) {
		b.movedAt = time.Now()
	}
	return nil
}

func (b *grantBatch) checkOne(w *grantWrite, row *access.UserGrant, shownUpTo time.Time) {
	gone := row == nil && (w.row != nil || w.step == stepDelete)
	if row != nil {
		w.row = row
	}
	switch {
	case gone && w.want != nil:
		w.err = deletedMeanwhile("user grant " + w.id)
	case gone:
		if w.row != nil {
			b.client.readSide.noteGrantWrite(w.changedAt)
		}
		w.take(stepNone, false)
	case row != nil && w.step != stepDelete && !row.ChangedAt.Before(w.changedAt):
		// A read side that takes this long will take as long over the next step.
		b.patience = max(b.patience, 2*time.Since(b.sentAt))
		w.advance()
	case w.changedAt.IsZero() || !shownUpTo.After(w.changedAt):
		return
	case w.overtakenAt.IsZero():
		w.overtakenAt = time.Now()
		return
	case time.Since(w.overtakenAt) < overtakeMargin:
		return
	default:
		b.client.readSide.skips.Store(true)
		w.repair()
	}
	b.movedAt = time.Now()
}

// repairUnproven deals with writes that do not show while no later write does either. It repairs only one:
// that is a later write, which tells for the others whether they are skipped or slow.
func (b *grantBatch) repairUnproven() {
	b.client.readSide.skips.Store(true)
	b.patience *= 2
	b.repairedUnproven = true
	if i := slices.IndexFunc(b.pending, func(w *grantWrite) bool { return w.step != stepDelete }); i >= 0 {
		b.pending[i].repair()
		return
	}
	// A deletion cannot be repeated, so waiting longer would only delay the same warning.
	for _, w := range b.pending {
		w.repair()
	}
}
