// Package ledger records what one plan or apply does to each object, and what follows from that. It does no I/O.
//
// Terraform asks about one resource at a time and in no fixed order, while ZITADEL's deletions cascade across
// resources. So each resource enters a claim for every object that it stands for, single and exclusive resources
// alike. A conflict is found by whichever of two resources comes second, so their order does not matter. Questions
// about other resources are answered from the claims so far, which is all of them only for those referred to.
//
// Plan and apply are different processes, each with a ledger of its own.
package ledger

import (
	"sync"

	"terraform-provider-zitadelrbac/internal/access"
)

// Object is an object as a resource describes it.
type Object struct {
	Key
	// Roles are those that it assigns or delegates. Unknown is set if it, or a set, may hold more.
	Roles   access.RoleSet
	Unknown bool
	// ProjectID belongs to a ProjectName.
	ProjectID string
}

// Resource is one resource instance. Terraform tells providers no address, so ID is only a number.
type Resource struct {
	ID   int64
	Type string
}

// Claim is what one resource does to one object. Before is nil if it creates the object, and After if it deletes it.
type Claim struct {
	Resource
	Before, After *Object
	// Replaces is set if Terraform deletes and creates the resource, although both stand for this object.
	Replaces bool
	// Exclusive is set if the resource owns the object's whole set.
	Exclusive bool
}

// Creates reports whether Terraform will call Create for the object.
func (c Claim) Creates() bool { return c.After != nil && (c.Before == nil || c.Replaces) }

// Deletes reports whether Terraform will call Delete for the object.
func (c Claim) Deletes() bool { return c.Before != nil && (c.After == nil || c.Replaces) }

// entry is all that the run knows of one object.
type entry struct {
	claims []Claim
	// read is the object as a refresh found it, and gone is set if a refresh did not.
	read *Object
	gone bool

	// handover is held while a resource adopts or releases the object, and guards adopted.
	handover sync.Mutex
	adopted  bool
}

// Ledger is safe for concurrent use. Its zero value is empty.
type Ledger struct {
	mu   sync.Mutex
	sets map[Set]map[Key]*entry
}

// at returns an object's entry, which it makes if need be. l.mu must be held.
func (l *Ledger) at(key Key) *entry {
	if l.sets == nil {
		l.sets = map[Set]map[Key]*entry{}
	}
	if l.sets[key.Set] == nil {
		l.sets[key.Set] = map[Key]*entry{}
	}
	if l.sets[key.Set][key] == nil {
		l.sets[key.Set][key] = &entry{}
	}
	return l.sets[key.Set][key]
}

// Record enters a resource's plan: the objects that it stood for before, and those that it will. It returns the
// conflicts with earlier claims. Terraform plans a replacement twice, the second time without a before.
func (l *Ledger) Record(resource Resource, before, after []Object) []Conflict {
	l.mu.Lock()
	defer l.mu.Unlock()
	var keys []Key
	claims := map[Key]*Claim{}
	exclusive := false
	claimOn := func(key Key) *Claim {
		if claims[key] == nil {
			claims[key] = l.at(key).claimOf(resource)
			keys = append(keys, key)
		}
		exclusive = exclusive || key.Whole
		return claims[key]
	}
	for _, object := range before {
		claimOn(object.Key).Before = &object
	}
	for _, object := range after {
		claim := claimOn(object.Key)
		claim.After = &object
		claim.Replaces = claim.Before != nil && before == nil
	}
	var conflicts []Conflict
	for _, key := range keys {
		// A set whose entries are unknown may keep any of them.
		if whole := claims[key.All()]; whole != nil && whole.After != nil && whole.After.Unknown && !key.Whole {
			claims[key].After = &Object{Key: key, Unknown: true}
		}
		claims[key].Exclusive = exclusive
		conflicts = append(conflicts, l.conflictsOf(key, *claims[key])...)
	}
	return conflicts
}

// claimOf returns a resource's claim, which it makes if need be.
func (e *entry) claimOf(resource Resource) *Claim {
	for i := range e.claims {
		if e.claims[i].Resource == resource {
			return &e.claims[i]
		}
	}
	e.claims = append(e.claims, Claim{Resource: resource})
	return &e.claims[len(e.claims)-1]
}

// NoteRead enters what a refresh found.
func (l *Ledger) NoteRead(objects ...Object) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, object := range objects {
		l.at(object.Key).read = &object
	}
}

// NoteGone enters that a refresh did not find an object, which may have gone with its user or organization.
func (l *Ledger) NoteGone(key Key) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.at(key).gone = true
	l.at(UserOrOrgKey(key.Scope.OrgID)).gone = true
	if key.Kind == UserGrant || key.Kind == Member || key.Kind == ProjectGrant {
		l.at(UserOrOrgKey(key.Name)).gone = true
	}
}
