// Package ledger records what one plan or apply does to each object, and what follows from that. It does no I/O and
// has no clock.
//
// Terraform asks about one resource at a time and in no fixed order, while ZITADEL's deletions cascade across
// resources. So each resource enters a claim for every object that it stands for, single and exclusive resources
// alike. A conflict is found by whichever of two resources comes second, so their order does not matter.
//
// The ledger concludes only from calls that have come: nothing ever says that no other will. Plan and apply are
// different processes, each with a ledger of its own, and an apply plans again only what it creates or updates.
package ledger

import (
	"slices"
	"sync"

	"terraform-provider-zitadelrbac/internal/access"
)

// Object is an object as a resource describes it.
type Object struct {
	Key
	// Roles are those that it assigns or delegates. Unknown is set if it, or a set, may hold more.
	Roles             access.RoleSet
	Unknown, Inactive bool
	Filter            access.RoleFilter
	// Empty is set for a set without entries.
	Empty bool
	// Guard is what deletion_protection or max_removals says against deleting the object, if anything.
	Guard *access.Problem
}

// LosesTo reports whether making the object like wanted takes anything from its holder.
func (o Object) LosesTo(wanted Object) bool {
	return len(o.Roles.Minus(wanted.Roles)) > 0 || (wanted.Inactive && !o.Inactive)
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
	// tainted is set if Before comes from a refresh; see Record.
	tainted bool
}

// Creates reports whether Terraform will call Create for the object.
func (c Claim) Creates() bool { return c.After != nil && (c.Before == nil || c.Replaces) }

// Deletes reports whether Terraform will call Delete for the object.
func (c Claim) Deletes() bool { return c.Before != nil && (c.After == nil || c.Replaces) }

// Claims is what all resources do to one object.
type Claims []Claim

// Create reports whether a resource creates the object.
func (c Claims) Create() bool { return slices.ContainsFunc(c, Claim.Creates) }

// Delete reports whether a resource deletes the object, be it to create it again.
func (c Claims) Delete() bool { return slices.ContainsFunc(c, Claim.Deletes) }

// Declared returns the object as a resource wants it, or nil.
func (c Claims) Declared() *Object {
	if i := slices.IndexFunc(c, func(claim Claim) bool { return claim.After != nil }); i >= 0 {
		return c[i].After
	}
	return nil
}

// Fact is something that has happened to an object in this run.
type Fact uint8

// The facts.
const (
	// Read and Gone say that a refresh found the object, or did not.
	Read Fact = 1 << iota
	Gone
	// Held says that a resource has created it or taken it over.
	Held
	// Left says that a resource was destroyed, and left it in place for its replacement.
	Left
	// Removed says that it was deleted, and Deposed that this was the second half of create_before_destroy.
	Removed
	Deposed
)

// entry is all that the run knows of one object.
type entry struct {
	claims Claims
	facts  Fact
	// read is all that the object's resource stood for at its refresh.
	read []Object
	// dropped is the resource that stood for the object, if that goes without a replacement.
	dropped   *Resource
	heldRoles access.RoleSet
}

// createdAgain reports whether the run creates the object, which was there before.
func (e *entry) createdAgain() bool { return e.claims.Create() && (e.claims.Delete() || e.has(Gone)) }

func (e *entry) has(fact Fact) bool { return e.facts&fact != 0 }

// Ledger is safe for concurrent use. Its zero value is empty.
type Ledger struct {
	mu   sync.Mutex
	sets map[Set]map[Key]*entry
	// claimed holds the keys of each resource's claims.
	claimed map[Resource][]Key
	// wide holds the keys that can overlap with others: those of sets, and of shares.
	wide map[Set][]Key
}

// at returns an object's entry, which it makes if need be. l.mu must be held.
func (l *Ledger) at(key Key) *entry {
	if l.sets == nil {
		l.sets, l.claimed, l.wide = map[Set]map[Key]*entry{}, map[Resource][]Key{}, map[Set][]Key{}
	}
	if l.sets[key.Set] == nil {
		l.sets[key.Set] = map[Key]*entry{}
	}
	if l.sets[key.Set][key] == nil {
		l.sets[key.Set][key] = &entry{}
		if key.Whole || key.Share != "" {
			l.wide[key.Set] = append(l.wide[key.Set], key)
		}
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
//
// Terraform refreshes a tainted resource, but plans it as if it had no state. So a creation of what was read counts
// as its replacement, until another resource turns out to have it in its state.
func (l *Ledger) Record(plan Plan) []Conflict {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, key := range l.claimed[plan.Resource] {
		l.claim(plan.Resource, key).After = nil
	}
	tainted := len(plan.Before) == 0
	if tainted {
		plan.Before = l.unclaimedState(plan.After)
	} else {
		l.disownTainted(plan.Before[0].Key)
	}
	if len(plan.After) == 0 {
		l.at(plan.Before[0].Key).dropped = &plan.Resource
	}
	for _, object := range plan.Before {
		claim := l.claim(plan.Resource, object.Key)
		claim.Before, claim.tainted = &object, tainted
	}
	for _, object := range plan.After {
		l.claim(plan.Resource, object.Key).After = &object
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
	return l.conflictsOf(plan)
}

func (l *Ledger) unclaimedState(planned []Object) []Object {
	hasState := func(claim Claim) bool { return claim.Before != nil }
	for _, object := range planned {
		e := l.at(object.Key)
		if e.read != nil && e.read[0].Whole == planned[0].Whole && !slices.ContainsFunc(e.claims, hasState) {
			return e.read
		}
	}
	return nil
}

func (l *Ledger) disownTainted(key Key) {
	for _, other := range l.at(key).claims {
		if !other.tainted {
			continue
		}
		for _, key := range l.claimed[other.Resource] {
			claim := l.claim(other.Resource, key)
			claim.Before, claim.Replaces, claim.tainted = nil, false, false
		}
	}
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
