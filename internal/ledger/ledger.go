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
	// Empty is set for a set without entries.
	Empty bool
	// ProjectID and Protected belong to projects.
	ProjectID string
	Protected bool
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
	// warned is set once the plan has a warning about the object's deletion.
	warned bool

	// handover is held while a resource creates or deletes the object, and guards the rest.
	handover          sync.Mutex
	adopted, released bool
}

// Ledger is safe for concurrent use. Its zero value is empty.
type Ledger struct {
	mu   sync.Mutex
	sets map[Set]map[Key]*entry
	// claimed holds the keys of each resource's claims.
	claimed map[Resource][]Key
	// keepsAnything is set once an object was read or declared.
	keepsAnything bool
}

// at returns an object's entry, which it makes if need be. l.mu must be held.
func (l *Ledger) at(key Key) *entry {
	if l.sets == nil {
		l.sets, l.claimed = map[Set]map[Key]*entry{}, map[Resource][]Key{}
	}
	if l.sets[key.Set] == nil {
		l.sets[key.Set] = map[Key]*entry{}
	}
	if l.sets[key.Set][key] == nil {
		l.sets[key.Set][key] = &entry{}
	}
	return l.sets[key.Set][key]
}

// Plan is one resource's plan.
type Plan struct {
	Resource
	// Before and After are the objects that the resource stood for and will stand for, its own object or set first.
	Before, After []Object
	// Creates is set if Terraform will call Create. It plans a replacement twice: first as a change, and then as a
	// creation, whose After takes the place of the first.
	Creates bool
}

// Record enters a plan, and returns its conflicts with earlier ones.
func (l *Ledger) Record(plan Plan) []Conflict {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, key := range l.claimed[plan.Resource] {
		l.claim(plan.Resource, key).After = nil
	}
	for _, object := range plan.Before {
		l.claim(plan.Resource, object.Key).Before = &object
	}
	for _, object := range plan.After {
		l.claim(plan.Resource, object.Key).After = &object
		l.keepsAnything = true
	}
	keys := l.claimed[plan.Resource]
	exclusive := len(keys) > 0 && keys[0].Whole
	for _, key := range keys {
		claim := l.claim(plan.Resource, key)
		// A set whose entries are unknown may keep any of them.
		if claim.After == nil && exclusive && len(plan.After) > 0 && plan.After[0].Unknown && plan.After[0].Set == key.Set {
			claim.After = &Object{Key: key, Unknown: true}
		}
		claim.Exclusive = exclusive
		claim.Replaces = plan.Creates && claim.Before != nil && claim.After != nil
	}
	return l.conflictsOf(plan.Resource)
}

// claim returns a resource's claim on an object, which it makes if need be. l.mu must be held.
func (l *Ledger) claim(resource Resource, key Key) *Claim {
	e := l.at(key)
	for i := range e.claims {
		if e.claims[i].Resource == resource {
			return &e.claims[i]
		}
	}
	l.claimed[resource] = append(l.claimed[resource], key)
	e.claims = append(e.claims, Claim{Resource: resource})
	return &e.claims[len(e.claims)-1]
}

// NoteRead enters what a refresh found.
func (l *Ledger) NoteRead(objects ...Object) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, object := range objects {
		l.at(object.Key).read, l.keepsAnything = &object, true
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
