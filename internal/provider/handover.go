package provider

import (
	"context"
	"sync"
)

// When an exclusive resource is replaced by one for the same set, the old one's deletion must leave the
// set alone. That matters most after an apply that failed part-way: Terraform then taints the resource,
// and would revoke everything in order to finish. Sets are known by their descriptions.

const successorKey = "successor"

// handovers holds a *handover for each set that an exclusive resource adopts or releases in this run.
type handovers struct{ bySet sync.Map }

type handover struct {
	sync.Mutex
	adopted bool
}

func (h *handovers) lock(set string) *handover {
	stored, _ := h.bySet.LoadOrStore(set, &handover{})
	stored.(*handover).Lock()
	return stored.(*handover)
}

// planAdoption marks the plan of a new resource. In a replacement that deletes first, Terraform hands the mark to that deletion.
func (o *operation) planAdoption(ctx context.Context, set string) { o.remember(ctx, successorKey, set) }

// adopt runs create, and notes its success for a deletion that comes later, as with create_before_destroy.
func (o *operation) adopt(set string, create func() bool) bool {
	turn := o.handovers.lock(set)
	defer turn.Unlock()
	created := create()
	turn.adopted = turn.adopted || created
	return created
}

// release runs remove unless another resource has taken the set over, or is about to.
func (o *operation) release(ctx context.Context, set string, remove func()) {
	turn := o.handovers.lock(set)
	defer turn.Unlock()
	var successor string
	if o.recall(ctx, successorKey, &successor); successor != set && !turn.adopted {
		remove()
	}
}

// adoptionAdvice says how to get a plan that shows the removals which creating the resource must not make.
func (o *operation) adoptionAdvice(set, importID string) string {
	if recreated[string](o, set) != nil {
		return "List them, or let the plan be an update, which shows each removal. The set is in the state already: " +
			"run terraform untaint on this resource, plan without -replace, or add a moved block if it was renamed."
	}
	return "List them, or import the set so that the plan shows each removal. " + o.importAdvice(importID)
}
