package ledger

import "terraform-provider-zitadelrbac/internal/access"

// Note enters a fact about an object.
func (l *Ledger) Note(key Key, fact Fact) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.at(key).facts |= fact
}

// Knows reports whether a fact was entered.
func (l *Ledger) Knows(key Key, fact Fact) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.at(key).has(fact)
}

// NoteRead enters what a refresh found for one resource. It returns that resource if its deletion is planned already.
func (l *Ledger) NoteRead(objects []Object) (dropped *Resource) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, object := range objects {
		l.at(object.Key).facts |= Read
		l.at(object.Key).read = objects
	}
	return l.at(objects[0].Key).dropped
}

// NoteGone enters that a refresh did not find an object, which may have gone with its user or organization.
func (l *Ledger) NoteGone(key Key) {
	l.Note(key, Gone)
	l.Note(UserOrOrgKey(key.Scope.OrgID), Gone)
	if key.Kind == UserGrant || key.Kind == Member || key.Kind == ProjectGrant {
		l.Note(UserOrOrgKey(key.Name), Gone)
	}
}

// Remove enters that an apply is about to delete an object, unless a resource that it has planned needs that object.
func (l *Ledger) Remove(key Key) *access.Problem {
	l.mu.Lock()
	defer l.mu.Unlock()
	e := l.at(key)
	before := e.facts
	e.facts |= Removed
	problem := l.childrenConflict(key, Claim{Before: &Object{Key: key}})
	if problem != nil {
		e.facts = before
	}
	return problem
}
