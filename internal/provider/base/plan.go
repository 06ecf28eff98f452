package base

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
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
	// Before is what the resource stood for, also in the second plan of a replacement. After Record, also if it
	// is tainted.
	Before []ledger.Object

	managed *managed[Model]
	// forced is set if the resource is replaced because it is unconfirmed, or its project is under the same chosen ID.
	forced bool
}

// Record enters the change in the ledger, once the planned model says what it stands for, and reports its conflicts
// with other resources. entries are the planned objects that the model does not name by their keys.
func (c *Change[Model]) Record(ctx context.Context, o *Operation, entries ...ledger.Object) {
	plan := ledger.Plan{Resource: o.resource, Before: c.Before, Creates: c.Prior == nil || c.forced}
	if c.Planned != nil {
		plan.After = append(c.managed.kind.Objects(c.Planned), entries...)
	}
	needed := func(key ledger.Key) bool { return c.managed.needed(ctx, o, key) }
	for _, conflict := range o.Ledger.Record(plan) {
		if conflict.Error != nil && (conflict.IfNeeded == nil || slices.ContainsFunc(conflict.IfNeeded, needed)) {
			o.Fail(conflict.Error)
			break
		}
		o.Warn(conflict.Warning)
	}
	c.Before = o.Ledger.Before(o.resource)
}

// planMark is what a plan puts into private state. Terraform hands it to the second plan of a replacement, and to the
// deletion. Create gets nothing from the plan.
type planMark struct {
	ResourceID int64
	// Replacement is set if the deletion is half of a replacement, and Deposed if it comes after the other half.
	Replacement, Deposed bool
	// Checked is the object whose deletion the plan has judged, and Successor the one that is created in its place.
	Checked, Successor ledger.Key
}

const planMarkKey = "plan"

func (r *managed[Model]) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	defer o.End(ctx)
	c := &Change[Model]{
		Prior:   r.load(ctx, o, req.State.Raw),
		Config:  r.load(ctx, o, req.Config.Raw),
		Planned: r.load(ctx, o, req.Plan.Raw),
		managed: r,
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
	o.SecondPlan, o.Destroys = first.ResourceID != 0, c.Planned == nil
	o.resource = ledger.Resource{ID: cmp.Or(first.ResourceID, o.lastResourceID.Add(1)), Type: o.typeName}
	c.Before = o.Ledger.Before(o.resource)
	if c.Prior != nil {
		c.Before = r.kind.Objects(c.Prior)
		c.forced = c.Planned != nil && (o.Ledger.On(c.Before[0].Project()).Create() || o.unconfirmed(ctx))
	}
	// Under create_before_destroy, the apply plans the old resource's deletion again, after the new one has its object.
	deposed := c.Planned == nil && o.hasCreated.Load()
	if !deposed || !o.Ledger.Knows(c.Before[0].Key, ledger.Held) {
		r.kind.Plan(ctx, o, c)
	}
	if o.Failed() {
		return
	}
	if !o.SecondPlan {
		for problem := range o.postponed.Range {
			o.Warn(problem.(*access.Problem))
		}
	}
	mark := planMark{ResourceID: o.resource.ID, Replacement: c.Prior == nil || deposed, Deposed: deposed}
	if len(c.Before) > 0 {
		mark.Checked = c.Before[0].Key
	}
	if c.Prior == nil {
		if key := r.kind.Objects(c.Planned)[0].Key; key.Kind != ledger.Project && !o.Ledger.On(key.Project()).Create() {
			mark.Successor = key
		}
	}
	o.Remember(ctx, planMarkKey, mark)
	if c.forced {
		// Terraform replaces only for an attribute that changes.
		fieldsOf(c.Planned)["id"].Set(reflect.ValueOf(types.StringUnknown()))
		c.Replace.Append(path.Root("id"))
	}
	if c.Planned != nil {
		r.store(ctx, o, c.Planned, &resp.Plan.Raw)
		resp.RequiresReplace.Append(c.Replace...)
	}
}
