package ledger

// When an exclusive resource is replaced by one for the same set, the old one's deletion must leave the set alone.
// That matters most after an apply that failed part-way: Terraform then taints the resource, and would revoke
// everything in order to finish.

// Adopt runs create, and notes its success for a deletion that comes later, as with create_before_destroy.
func (l *Ledger) Adopt(key Key, create func() bool) bool {
	entry := l.lockHandover(key)
	defer entry.handover.Unlock()
	created := create()
	entry.adopted = entry.adopted || created
	return created
}

// Release runs remove unless another resource has adopted the object.
func (l *Ledger) Release(key Key, remove func()) {
	entry := l.lockHandover(key)
	defer entry.handover.Unlock()
	if !entry.adopted {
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
