package client

import (
	"context"
	"sync"
	"time"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// In a project's own organization the server refuses a second grant for a user, so looking before a create
// serves only to tell, after a lost reply, our grant from one that was there before. When many grants are
// created, one watermark does that for all: a grant is not ours unless it is newer than the newest one before.

// watermarkLifetime bounds how long before a create someone else's identical grant could pass for ours.
const watermarkLifetime = 2 * time.Second

type watermarks struct {
	newest share.Memo[watermarkKey, time.Time]

	mu sync.Mutex
	// attempted holds, for each place, the users for whom this client has begun a create.
	attempted map[grantPlace]map[string]bool
}

type watermarkKey struct {
	place  grantPlace
	period int64
}

// watermarkFor returns the creation date of the newest grant where wanted belongs. If not usable, the caller has to
// look instead.
func (c *UserGrantClient) watermarkFor(ctx context.Context, wanted access.UserGrant) (newest time.Time,
	usable bool, err error) {
	place := placeOf(wanted)
	owner, err := c.client.Projects.Owner(ctx, place.projectID)
	if err != nil || owner != place.orgID || !c.watermarks.worthIt(place, wanted.UserID) {
		return time.Time{}, false, err
	}
	key := watermarkKey{place, time.Now().UnixNano() / int64(watermarkLifetime)}
	newest, err = c.watermarks.newest.Get(ctx, key, func(ctx context.Context) (time.Time, error) {
		reply, err := read[authorizationpb.ListAuthorizationsResponse](ctx, c.client,
			&authorizationpb.ListAuthorizationsRequest{
				Filters:       UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID}.toWire(),
				SortingColumn: authorizationpb.AuthorizationFieldName_AUTHORIZATION_FIELD_NAME_CREATED_DATE,
				Pagination:    &filterpb.PaginationRequest{Limit: 1},
			})
		if rows := reply.GetAuthorizations(); len(rows) > 0 {
			return rows[0].GetCreationDate().AsTime(), nil
		}
		if reply.GetPagination().GetTotalResult() > 0 {
			err = hiddenGrants(place)
		}
		return time.Time{}, err
	})
	return newest, true, err
}

// worthIt is false for the first few creates, and for a user's second, whose first may be newer than the watermark.
func (w *watermarks) worthIt(place grantPlace, userID string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.attempted == nil {
		w.attempted = map[grantPlace]map[string]bool{}
	}
	if w.attempted[place] == nil {
		w.attempted[place] = map[string]bool{}
	}
	repeated := w.attempted[place][userID]
	w.attempted[place][userID] = true
	return !repeated && len(w.attempted[place]) > share.LookupsPerPage
}
