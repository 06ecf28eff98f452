package base

import (
	"context"

	"terraform-provider-zitadelrbac/internal/ledger"
)

// An object whose resource is replaced or changes its address stays in place; see ledger.Adopt. Its deletion learns of
// that from the planMark if the successor has the same address, and else from a note.

// planHandover tells the apply which objects change hands.
func (r *managed[Model]) planHandover(ctx context.Context, o *Operation, c *Change[Model]) {
	mark := planMark{PlanID: o.id, ResourceID: o.resource.ID}
	var keys []ledger.Key
	if len(c.Before) > 0 {
		keys = append(keys, c.Before[0].Key)
	}
	if c.Prior == nil {
		created := r.kind.Objects(c.Planned)[0].Key
		keys = append(keys, created)
		if o.Ledger.Survives(created) {
			mark.Successor = &created
		}
		o.takeNote(created)
	}
	o.Remember(ctx, planMarkKey, mark)
	for _, key := range keys {
		if o.Ledger.ChangesHands(key) {
			o.leaveNote(key)
		}
	}
}

// createOrAdopt reports whether the resource has an object, which it may even after an error.
func (r *managed[Model]) createOrAdopt(ctx context.Context, o *Operation, m *Model) (exists bool) {
	key, planned, earlier := r.kind.Objects(m)[0].Key, *m, *o.diags
	for {
		deletions := o.deletions.Load()
		exists = o.Ledger.Adopt(key, func(released bool) bool {
			// An exclusive resource adopts its set by itself.
			if key.Whole || (!released && o.takeNote(key) == "") {
				return r.kind.Create(ctx, o, m)
			}
			return r.adopt(ctx, o, m, released)
		})
		// Without a note, what is in the way may be an object that this apply is about to delete.
		if !o.refusedAsExisting || exists || o.noMoreDeletions.Load() {
			return exists
		}
		if !o.Await(ctx, func() bool { return o.deletions.Load() > deletions }) {
			o.noMoreDeletions.Store(true)
			return false
		}
		*m, *o.diags, o.refusedAsExisting = planned, earlier, false
	}
}

// adopt makes an object that this state holds like m.
func (r *managed[Model]) adopt(ctx context.Context, o *Operation, m *Model, released bool) bool {
	current := new(*m)
	exists, err := r.kind.Read(ctx, o, current)
	if !o.OK("Cannot read "+o.typeName+" "+r.importIDOf(m), err) {
		return false
	}
	if !exists {
		return r.kind.Create(ctx, o, m)
	}
	fieldsOf(m)["id"].Set(fieldsOf(current)["id"])
	if equal(r.objectType, current, m) || r.kind.Update(ctx, o, current, m) {
		return true
	}
	// Once its old resource has let go of the object, only this one can keep it in the state.
	*m = *current
	return released
}

// deleteOrRelease deletes the resource's object unless that changes hands.
func (r *managed[Model]) deleteOrRelease(ctx context.Context, o *Operation, m *Model) {
	defer o.deletions.Add(1)
	key := r.kind.Objects(m)[0].Key
	var mark planMark
	o.Recall(ctx, planMarkKey, &mark)
	// Earlier releases marked only the successors of sets, by name.
	var set string
	o.Recall(ctx, "successor", &set)
	hasSuccessor := (mark.Successor != nil && *mark.Successor == key) || set == key.String()
	hasNote := mark.PlanID != "" && o.takeNote(key) == mark.PlanID
	o.Ledger.Release(key, hasSuccessor || hasNote, func() { r.kind.Delete(ctx, o, m) })
}
