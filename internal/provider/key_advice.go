package provider

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// formerKeysKey holds, in private state, the keys that named a user of the set until that user was renamed.
const formerKeysKey = "former_keys"

// noteRenamed remembers the keys that no longer name the users whom they named, while those users stay in the set.
func (s userSet) noteRenamed(ctx context.Context, current access.Holdings, now userIDs) {
	former := userIDs{}
	s.Recall(ctx, formerKeysKey, &former)
	hadAny := len(former) > 0
	s.Recall(ctx, userIDsKey, &former)
	maps.DeleteFunc(former, func(key, id string) bool {
		_, stays := current[id]
		return !stays || now[key] != ""
	})
	if hadAny || len(former) > 0 {
		s.Remember(ctx, formerKeysKey, former)
	}
}

// mostKeysAdvised bounds the search for whom keys may mean.
const mostKeysAdvised = 50

// adviseOn returns a line for each key that names nobody, with what to write instead where that can be told.
func (s userSet) adviseOn(ctx context.Context, keys []string, shown access.Holdings) []string {
	former := userIDs{}
	s.Recall(ctx, formerKeysKey, &former)
	// Without the users there is only less advice.
	users, _, _ := s.Client.Users.Some(ctx)
	lines := quoteAll(keys)
	for i, key := range slices.Sorted(slices.Values(keys))[:min(len(keys), mostKeysAdvised)] {
		advice := access.AdviseOnUserKey(key, users)
		if holding, renamed := shown[former[key]]; renamed {
			advice = fmt.Sprintf("that user was renamed. Write %q", holding.LoginName)
		}
		if advice != "" {
			lines[i] += ": " + advice
		}
	}
	return lines
}
