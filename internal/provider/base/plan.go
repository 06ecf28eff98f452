package base

import (
	"cmp"
	"context"
	"reflect"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/ledger"
)

// Change is a resource's plan. Prior is nil on creation; Config and Planned are nil on destruction.
//
// Terraform plans a replacement twice: first with the prior state, then as a creation. It plans a tainted resource
// only as a creation.
type Change[Model any] struct {
	Prior, Config, Planned *Model
	// Replace holds the arguments that force a replacement, beyond those that always do.
	Replace path.Paths
	// Before is what the resource stood for, also in the second plan of a replacement.
	Before []ledger.Object

	kind Kind[Model]
	// withProject is set if the resource is replaced because its project is, under the same chosen ID.
	withProject bool
}

// Record enters the change in the ledger, once the planned model says what it stands for, and reports its conflicts
// with other resources. entries are the planned objects that the model does not name by their keys.
// It returns the conflicts that depend on whether an object is in use.
func (c *Change[Model]) Record(o *Operation, entries ...ledger.Object) (ifInUse []ledger.Conflict) {
	plan := ledger.Plan{Resource: o.resource, Before: c.Before, Creates: c.Prior == nil || c.withProject}
	if c.Planned != nil {
		plan.After = append(c.kind.Objects(c.Planned), entries...)
	}
	for _, conflict := range o.Ledger.Record(plan) {
		if conflict.IfInUse != nil {
			ifInUse = append(ifInUse, conflict)
		} else {
			o.Fail(conflict.Problem)
		}
	}
	return ifInUse
}

// planMark is what a plan puts into private state. Terraform hands it to the second plan of a replacement, and to a
// deletion that runs before the creation.
type planMark struct {
	PlanID     string
	ResourceID int64
	// Successor is the object that the creation will adopt.
	Successor *ledger.Key
}

const planMarkKey = "plan"

func (r *managed[Model]) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	defer o.End(ctx)
	c := &Change[Model]{
		Prior:   r.load(ctx, o, req.State.Raw),
		Config:  r.load(ctx, o, req.Config.Raw),
		Planned: r.load(ctx, o, req.Plan.Raw),
		kind:    r.kind,
	}
	if c.Prior != nil && !r.identified(c.Prior) {
		o.diags.AddError("The moved resource has to be refreshed",
			"The state that it came from does not say in full which object it is. Plan once without -refresh=false, "+
				"with the provider's arguments known.")
	}
	if o.Failed() || !o.configured() || (c.Prior == nil && o.Client != nil &&
		!o.OK("Cannot use ZITADEL", o.Client.CheckServer(ctx))) {
		return
	}
	var first planMark
	if c.Prior == nil {
		o.Recall(ctx, planMarkKey, &first)
	}
	o.secondPlan = first.ResourceID != 0
	o.resource = ledger.Resource{ID: cmp.Or(first.ResourceID, o.lastResourceID.Add(1)), Type: o.typeName}
	c.Before = o.Ledger.Before(o.resource)
	if c.Prior != nil {
		c.Before = r.kind.Objects(c.Prior)
		c.withProject = c.Planned != nil && o.Ledger.Creates(c.Before[0].Project())
	}
	// Under create_before_destroy, the apply plans the old resource's deletion again, after the new one has its object.
	if c.Planned == nil && o.Ledger.Adopted(c.Before[0].Key) {
		return
	}

	r.kind.Plan(ctx, o, c)
	if o.Failed() {
		return
	}
	o.givePostponedWarnings()
	r.planHandover(ctx, o, c)
	if c.withProject {
		// Terraform replaces only for an attribute that changes.
		fieldsOf(c.Planned)["id"].Set(reflect.ValueOf(types.StringUnknown()))
		c.Replace.Append(path.Root("id"))
	}
	if c.Planned != nil {
		r.store(ctx, o, c.Planned, &resp.Plan.Raw)
		resp.RequiresReplace.Append(c.Replace...)
	}
}
