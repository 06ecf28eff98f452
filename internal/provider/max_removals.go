package provider

import (
	"cmp"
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
	problem := overLimit(set, limit, removed, "Check that the list is complete. If this is meant, raise max_removals.")
	if problem != nil && !o.Failed() {
		o.Fail(problem)
	}
}

// removalGuard is what limit says against deleting a set as a whole, as when a cut-off roster drops a key of for_each.
func removalGuard(set ledger.Set, limit types.Int64, entries []string) *access.Problem {
	return overLimit(set, limit, entries, "The resource is destroyed or replaced. If this is meant, apply a higher "+
		"max_removals first. If it is only tainted, run terraform untaint on it. If it only has a new address, add:\n\n"+
		"  moved {\n    from = OLD_ADDRESS\n    to   = NEW_ADDRESS\n  }")
}

func overLimit(set ledger.Set, limit types.Int64, removed []string, remedy string) *access.Problem {
	if !base.Known(limit) || int64(len(removed)) <= limit.ValueInt64() {
		return nil
	}
	lines := slices.Sorted(slices.Values(removed))
	if len(lines) > mostRemovalsListed {
		lines = append(lines[:mostRemovalsListed], fmt.Sprintf("and %d more", len(lines)-mostRemovalsListed))
	}
	return access.Problemf("max_removals",
		fmt.Sprintf("This plan removes %d of %s, but max_removals is %d", len(removed), set, limit.ValueInt64()),
		"Nothing was changed in this set. It would lose:\n\n  %s\n\n%s", strings.Join(lines, "\n  "), remedy)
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
