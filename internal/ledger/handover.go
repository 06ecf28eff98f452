package ledger

import "slices"

// When a run deletes an object and creates it again, the object stays in place and only changes hands: the deletion
// releases it, and the creation adopts it. Terraform calls the two in either order.

// ChangesHands reports whether a resource creates an object that the state already holds. That is never so for a
// project, or for what goes with a replaced one.
func (l *Ledger) ChangesHands(key Key) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	e := l.at(key)
	held := e.read != nil || slices.ContainsFunc(e.claims, Claim.Deletes)
	return held && slices.ContainsFunc(e.claims, Claim.Creates) && l.survives(key)
}

// Survives reports whether an object can stay in place while its resource is replaced.
func (l *Ledger) Survives(key Key) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.survives(key)
}

func (l *Ledger) survives(key Key) bool {
	newProject := key.Project().Known() && slices.ContainsFunc(l.at(key.Project()).claims, Claim.Creates)
	return key.Known() && key.Kind != Project && !newProject
}

// Adopt runs create, and notes its success for a deletion that comes later. released tells create that a deletion
// came earlier, and left the object to it.
func (l *Ledger) Adopt(key Key, create func(released bool) bool) bool {
	entry := l.lockHandover(key)
	defer entry.handover.Unlock()
	created := create(entry.released)
	entry.adopted = entry.adopted || created
	return created
}

// Adopted reports whether a resource of this run has created or adopted the object.
func (l *Ledger) Adopted(key Key) bool {
	entry := l.lockHandover(key)
	defer entry.handover.Unlock()
	return entry.adopted
}

// Release runs remove, unless another resource has adopted the object or hasSuccessor says that one will.
func (l *Ledger) Release(key Key, hasSuccessor bool, remove func()) {
	entry := l.lockHandover(key)
	defer entry.handover.Unlock()
	entry.released = hasSuccessor
	if !hasSuccessor && !entry.adopted {
		remove()
	}
}

func (l *Ledger) lockHandover(key Key) *entry {
	l.mu.Lock()
	entry := l.at(key)
	l.mu.Unlock()
	entry.handover.Lock()
	return entry
}
