package provider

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

// recall leaves into untouched if nothing is stored under key.
func (o *operation) recall(ctx context.Context, key string, into any) {
	raw, diags := o.private.GetKey(ctx, key)
	if o.diags.Append(diags...); len(raw) > 0 {
		o.ok("Cannot read the resource's private state", json.Unmarshal(raw, into))
	}
}

func (o *operation) remember(ctx context.Context, key string, value any) {
	if raw, err := json.Marshal(value); o.ok("Cannot write the resource's private state", err) {
		o.diags.Append(o.private.SetKey(ctx, key, raw)...)
	}
}
