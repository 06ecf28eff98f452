package provider

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// holders is the map of an exclusive resource, from keys as written (IDs or login names) to what each holds.
type holders map[string]access.Holding

// userIDs maps such keys to their users. Those of the state are kept in private state, so that an
// apply takes roles from the people whom the plan showed even if a login name has changed hands since.
type userIDs map[string]string

const userIDsKey = "user_ids"

func holdersIn(entries types.Map, inactiveKeys types.Set) holders {
	inactive := base.RolesIn(inactiveKeys)
	elements := entries.Elements()
	r := make(holders, len(elements))
	for key, roles := range elements {
		r[key] = access.Holding{LoginName: key, Roles: base.RolesIn(roles.(types.Set)), Inactive: inactive.Has(key)}
	}
	return r
}

func holdersKnown(entries types.Map) bool {
	for _, roles := range entries.Elements() {
		if !base.FullyKnown(roles.(types.Set)) {
			return false
		}
	}
	return base.Known(entries)
}

func (r holders) values() (entries types.Map, inactiveKeys types.Set) {
	elements := make(map[string]attr.Value, len(r))
	var inactive []string
	for key, holding := range r {
		elements[key] = base.SetOf(holding.Roles)
		if holding.Inactive {
			inactive = append(inactive, key)
		}
	}
	return types.MapValueMust(base.TextSetType, elements), base.SetOf(access.Roles(inactive...))
}

func (r holders) keys() []string { return slices.Sorted(maps.Keys(r)) }

// byUser leaves out keys without a user. The holdings' login names are the keys.
func (r holders) byUser(ids userIDs) access.Holdings {
	holdings := make(access.Holdings, len(r))
	for key, holding := range r {
		if id := ids[key]; id != "" {
			holdings[id] = holding
		}
	}
	return holdings
}

// holdersOf is the reverse of byUser.
func holdersOf(holdings access.Holdings) (holders, userIDs) {
	r, ids := make(holders, len(holdings)), make(userIDs, len(holdings))
	for id, holding := range holdings {
		key := holding.LoginName
		// Taken, by a user whose ID or login name is spelled the same.
		if _, isID := holdings[key]; key == "" || (isID && key != id) || ids[key] != "" {
			key = id
		}
		r[key], ids[key] = holding, id
	}
	return r, ids
}

// matchKeys adds to ids the keys that name one of holders, and returns the others.
func matchKeys(keys []string, holders access.Holdings, ids userIDs) (unmatched []string) {
	var users access.UserIndex
	for id, holding := range holders {
		users.Add(id)
		// A holder who was written as an ID has that for a name, and IDs that differ in case are different users.
		if holding.LoginName != id {
			users.Add(id, holding.LoginName)
		}
	}
	for _, key := range keys {
		if id := users.Find(key); id != "" {
			ids[key] = id
		} else {
			unmatched = append(unmatched, key)
		}
	}
	return unmatched
}

// lookUpKeys adds to ids the keys that ZITADEL knows a user for, and returns the others.
func lookUpKeys(ctx context.Context, o *base.Operation, keys []string, orgHint string,
	ids userIDs) (unmatched []string, err error) {
	users, err := o.Client.Users.Resolve(ctx, keys, orgHint)
	for _, key := range keys {
		if user, found := users[key]; found {
			ids[key] = user.ID
		} else {
			unmatched = append(unmatched, key)
		}
	}
	return unmatched, err
}

// checkRepeats reports, all at once, the keys that name the same user.
func checkRepeats(o *base.Operation, ids userIDs) bool {
	keysOf := map[string][]string{}
	for key, id := range ids {
		keysOf[id] = append(keysOf[id], key)
	}
	var repeats []string
	for _, keys := range keysOf {
		if len(keys) > 1 {
			repeats = append(repeats, strings.Join(quoteAll(keys), " and "))
		}
	}
	slices.Sort(repeats)
	if len(repeats) > 0 {
		o.Fail(access.Problemf(base.SetArgument, "Several keys name the same user",
			"Keep one key for each user, with all of that user's roles:\n\n  %s", strings.Join(repeats, "\n  ")))
	}
	return len(repeats) == 0
}

func quoteAll(texts []string) []string {
	quoted := make([]string, len(texts))
	for i, text := range slices.Sorted(slices.Values(texts)) {
		quoted[i] = fmt.Sprintf("%q", text)
	}
	return quoted
}

// listHoldings gives a line for each user, by name.
func listHoldings(holdings access.Holdings) string {
	lines := make([]string, 0, len(holdings))
	for id, holding := range holdings {
		lines = append(lines, fmt.Sprintf("  %s: %s", cmp.Or(holding.LoginName, id), holding.Roles))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}
