package provider

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// pendingModel is what every set of users has for keys that name nobody.
type pendingModel struct {
	MissingUsers types.String `tfsdk:"missing_users"`
	PendingUsers types.Set    `tfsdk:"pending_users"`
}

func withPendingAttributes(attributes map[string]schema.Attribute) map[string]schema.Attribute {
	attributes["missing_users"] = schema.StringAttribute{
		Optional: true, Validators: []validator.String{stringvalidator.OneOf("error", "warn")},
		MarkdownDescription: "What a key that matches no user is: an `error`, which is the default, or with `warn` an entry " +
			"of `pending_users`. **Whoever takes such a name gets its roles;** see [when that is unsafe](../guides/sharing.md).",
	}
	attributes["pending_users"] = schema.SetAttribute{
		Computed: true, ElementType: types.StringType,
		MarkdownDescription: "The keys that match no user, because there is none yet or because it was deleted. " +
			"Each gets its roles in the first apply after it matches one.",
	}
	return attributes
}

// mayWait is true in doubt, since the apply will know.
func (m pendingModel) mayWait() bool {
	return m.MissingUsers.ValueString() == "warn" || m.MissingUsers.IsUnknown()
}

// waitingKey holds, in private state, why each key has been pending since the last apply.
const waitingKey = "waiting"

const wasDeleted, neverMatched = "deleted", "missing"

func (s userSet) waitingKeys(ctx context.Context) map[string]string {
	waits := map[string]string{}
	s.Recall(ctx, waitingKey, &waits)
	return waits
}

// noteDeleted returns the keys whose users are proven to be deleted.
func (s userSet) noteDeleted(ctx context.Context, ids userIDs) (keys []string, err error) {
	deleted, err := s.Client.Users.Deleted(ctx, slices.Sorted(maps.Values(ids)))
	waits := s.waitingKeys(ctx)
	for key, id := range ids {
		if slices.Contains(deleted, id) {
			keys, waits[key] = append(keys, key), wasDeleted
		}
	}
	if len(keys) > 0 {
		s.Remember(ctx, waitingKey, waits)
	}
	return keys, err
}

// noteWaiting keeps the keys that an apply leaves pending.
func (s userSet) noteWaiting(ctx context.Context, pending []string) {
	before, waits := s.waitingKeys(ctx), map[string]string{}
	for _, key := range pending {
		waits[key] = cmp.Or(before[key], neverMatched)
	}
	if len(before)+len(waits) > 0 {
		s.Remember(ctx, waitingKey, waits)
	}
}

// planPending says who waits and who has arrived, and plans pending_users. changes is set if anything else does.
func (s userSet) planPending(ctx context.Context, m *pendingModel, change client.SetChange, pending []string, changes bool) {
	waits := s.waitingKeys(ctx)
	deleted := slices.DeleteFunc(slices.Clone(pending), func(key string) bool { return waits[key] != wasDeleted })
	if len(deleted) > 0 {
		s.Warn(access.Problemf(base.SetArgument, "Listed users were deleted outside Terraform",
			"Everything else goes on. Remove them from the list, or a new user of the same name gets their roles: %s.",
			access.Abridge(quoteAll(deleted), mostKeysAdvised)))
	}
	if missing := access.Roles(pending...).Minus(access.Roles(deleted...)); len(missing) > 0 && s.mayWait {
		s.Warn(access.Problemf(base.SetArgument, "No user matches "+access.Count(len(missing), "key")+" yet",
			"Whoever takes one of these names gets its roles in the first apply after that:\n\n  %s",
			strings.Join(quoteAll(missing), "\n  ")))
	}
	var arrived []string
	for id, holding := range change.Wanted {
		if shown, held := change.Shown[id]; waits[holding.LoginName] == "" || (held && shown.Same(holding)) {
			continue
		}
		org := "an organization that the caller cannot see"
		if user, _ := s.Client.Users.Get(ctx, id, s.orgHint); user != nil {
			org = "organization " + user.OrgID
		}
		arrived = append(arrived, fmt.Sprintf("%q is user %s of %s, and gets %s", holding.LoginName, id, org, holding.Roles))
	}
	if len(arrived) > 0 {
		s.Warn(access.Problemf(base.SetArgument, "Pending names now match users",
			"Check that these are the people who were meant:\n\n  %s", strings.Join(access.Roles(arrived...), "\n  ")))
	}
	// The apply looks the names up again, and may find more.
	if len(pending) == 0 {
		m.PendingUsers = base.SetOf(nil)
	} else if changes || !base.RolesIn(m.PendingUsers).Equal(access.Roles(pending...)) {
		m.PendingUsers = types.SetUnknown(types.StringType)
	}
}
