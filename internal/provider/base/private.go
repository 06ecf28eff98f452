package base

import (
	"context"
	"encoding/json"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-zitadelrbac/internal/ledger"
)

// privateState is the framework's private state, whose own type is internal.
type privateState interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// Recall reads private state. It leaves into untouched if nothing is stored under key.
func (o *Operation) Recall(ctx context.Context, key string, into any) {
	raw, diags := o.private.GetKey(ctx, key)
	o.diags.Append(diags...)
	if len(raw) > 0 {
		o.OK("Cannot read the resource's private state", json.Unmarshal(raw, into))
	}
}

// Remember stores value under key.
func (o *Operation) Remember(ctx context.Context, key string, value any) {
	if raw, err := json.Marshal(value); o.OK("Cannot write the resource's private state", err) {
		o.diags.Append(o.private.SetKey(ctx, key, raw)...)
	}
}

// successorKey holds the name of the set that a new exclusive resource adopts. In a replacement that deletes
// first, Terraform hands the private state of the creation's plan to the deletion.
const successorKey = "successor"

// PlanAdoption marks the plan of a new exclusive resource.
func (o *Operation) PlanAdoption(ctx context.Context, set ledger.Set) {
	o.Remember(ctx, successorKey, set.String())
}

// Release runs remove unless another resource has adopted the set, or is about to.
func (o *Operation) Release(ctx context.Context, set ledger.Set, remove func()) {
	var successor string
	o.Recall(ctx, successorKey, &successor)
	if successor != set.String() {
		o.Ledger.Release(set.All(), remove)
	}
}

// resourceIDKey lets the second plan of a replacement, which gets no prior state, be known as the same resource's.
const resourceIDKey = "resource_id"

func (o *Operation) identifyResource(ctx context.Context, hasPrior bool) {
	o.resource.Type = o.typeName
	if !hasPrior {
		o.Recall(ctx, resourceIDKey, &o.resource.ID)
	}
	if o.resource.ID == 0 {
		o.resource.ID = o.lastResourceID.Add(1)
		o.Remember(ctx, resourceIDKey, o.resource.ID)
	}
}
