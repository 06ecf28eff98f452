package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/ledger"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// mostRemovalsListed keeps the error for a cut-off roster readable.
const mostRemovalsListed = 200

func maxRemovalsAttribute(entries string) schema.Attribute {
	return schema.Int64Attribute{
		Optional: true, Validators: []validator.Int64{int64validator.AtLeast(0)},
		MarkdownDescription: "The most " + entries + " that one plan may remove; see " +
			"[safeguards](../guides/exclusive.md#safeguards). Default: no limit.",
	}
}

// checkRemovals fails a plan that removes more entries of a set than limit allows.
func checkRemovals(o *base.Operation, set ledger.Set, limit types.Int64, removed []string) {
	failOverLimit(o, set, limit, removed, "Check that the list is complete. If this is meant, raise max_removals.")
}

// checkSetRemoval is checkRemovals for a set that goes as a whole, as when a cut-off roster drops a key of for_each.
// It lets terraform destroy through, and a resource that only changes its address.
func checkSetRemoval(ctx context.Context, o *base.Operation, set ledger.Set, limit types.Int64, entries []string) {
	if !isOverLimit(limit, entries) || o.Await(ctx, func() bool { return o.Ledger.Declared(set.All()) != nil }) ||
		o.Ledger.OnlyDeletes() {
		return
	}
	failOverLimit(o, set, limit, entries,
		"The resource is destroyed or moves to another set. If this is meant, apply a higher max_removals first.")
}

func isOverLimit(limit types.Int64, removed []string) bool {
	return base.Known(limit) && int64(len(removed)) > limit.ValueInt64()
}

func failOverLimit(o *base.Operation, set ledger.Set, limit types.Int64, removed []string, remedy string) {
	if !isOverLimit(limit, removed) || o.Failed() {
		return
	}
	lines := slices.Sorted(slices.Values(removed))
	if len(lines) > mostRemovalsListed {
		lines = append(lines[:mostRemovalsListed], fmt.Sprintf("and %d more", len(lines)-mostRemovalsListed))
	}
	o.Fail(access.Problemf("max_removals",
		fmt.Sprintf("This plan removes %d of %s, but max_removals is %d", len(removed), set, limit.ValueInt64()),
		"Nothing was changed. It would remove:\n\n  %s\n\n%s", strings.Join(lines, "\n  "), remedy))
}

// namesRemoved returns the entries of before that after lacks.
func namesRemoved(before, after access.Holdings) (names []string) {
	for id, holding := range before {
		if _, kept := after[id]; !kept {
			names = append(names, cmp.Or(holding.LoginName, id))
		}
	}
	return names
}
