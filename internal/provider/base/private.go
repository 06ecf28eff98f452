package base

import (
	"context"
	"encoding/json"

	"github.com/hashicorp/terraform-plugin-framework/diag"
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
