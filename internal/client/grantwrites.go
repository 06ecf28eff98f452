package client

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"

	"terraform-provider-zitadelrbac/internal/access"
)

// mostRewrites bounds how often a grant is written again because it did not come out as wanted.
const mostRewrites = 3

// checkLinger lets the checks of parallel writes gather, since a list costs the server as much as a write.
const checkLinger = 80 * time.Millisecond

// grantWrite is the creation, change or deletion of one user grant, from its request until it is visible.
type grantWrite struct {
	userID string
	// id is empty until the grant exists.
	id string
	// want is nil to delete the grant.
	want *access.Holding
	// inactive is the grant's state as last known.
	inactive bool
	// seen is set once a read has shown the grant, after which its absence means deletion and not lag.
	seen bool
	// newerThan is the watermark of a create; see watermarkFor.
	newerThan time.Time
	// changedAt is the server's date for the last request. A row as recent as that includes it.
	changedAt time.Time
	rewrites  int
	err       error
}

func rewrite(current access.UserGrant, want *access.Holding) *grantWrite {
	return &grantWrite{userID: current.UserID, id: current.ID, want: want, inactive: !current.Active, seen: true}
}

// writeGrants sends the writes side by side, then checks them together until each is visible or has its err set.
func (c *Client) writeGrants(ctx context.Context, place grantPlace, writes []*grantWrite) {
	// Once the server is out of reach, the rest are not each given their own retry_timeout.
	var hopeless atomic.Pointer[error]
	inParallel(writes, parallelWrites, func(w *grantWrite) {
		if failure := hopeless.Load(); failure != nil {
			w.err = *failure
			return
		}
		if w.err = c.sendGrant(ctx, place, w); endsAllWork(w.err) {
			hopeless.Store(&w.err)
		}
	})
	pending := slices.DeleteFunc(slices.Clone(writes), func(w *grantWrite) bool { return w.err != nil })
	if len(pending) == 0 {
		return
	}
	err := c.await(ctx, func() (done bool, err error) {
		pending, err = c.checkGrants(ctx, place, pending)
		return len(pending) == 0, err
	})
	for _, w := range pending {
		w.err = err
	}
}

// checkGrants reads the grants once and returns those that are not yet visible.
func (c *Client) checkGrants(ctx context.Context, place grantPlace, writes []*grantWrite) ([]*grantWrite, error) {
	userIDs := make([]string, len(writes))
	for i, w := range writes {
		userIDs[i] = w.userID
	}
	listed, err := c.userGrantChecks.get(ctx, place, userIDs...)
	if err != nil {
		return writes, err
	}
	rows := make(map[string]access.UserGrant, len(listed.rows))
	for _, row := range listed.rows {
		rows[row.ID] = row
	}
	var pending, ignored []*grantWrite
	for _, w := range writes {
		row, found := rows[w.id]
		switch {
		case !found && listed.hidden > 0:
			w.err = hiddenGrants(place)
		case !found && w.want == nil:
		case !found && w.seen:
			w.err = deletedMeanwhile("user grant " + w.id)
		case !found, w.want == nil, row.ChangedAt.Before(w.changedAt):
			pending = append(pending, w)
		case holdingOf(row).Same(*w.want):
		case w.rewrites < mostRewrites:
			ignored = append(ignored, w)
		default:
			w.err = &Error{Kind: NotVisible, Message: "user grant " + w.id + " keeps coming back with the roles " + row.RoleKeys.String()}
		}
	}
	inParallel(ignored, parallelWrites, func(w *grantWrite) { w.err = c.makeStick(ctx, w, rows[w.id]) })
	return append(pending, slices.DeleteFunc(ignored, func(w *grantWrite) bool { return w.err != nil })...), nil
}

// makeStick deals with an update that was accepted and ignored, which happens when it equals a stored
// list that reads no longer show. A different list in between gets through, and one made of the wanted
// roles that the user has now neither gives nor takes anything that it should not.
func (c *Client) makeStick(ctx context.Context, w *grantWrite, row access.UserGrant) error {
	w.rewrites++
	w.inactive, w.seen = !row.Active, true
	if err := c.sendRoles(ctx, w, row.RoleKeys.Intersect(w.want.Roles)); err != nil {
		return err
	}
	return c.sendUpdate(ctx, w)
}

func (c *Client) sendGrant(ctx context.Context, place grantPlace, w *grantWrite) error {
	switch {
	case w.want == nil:
		return send[authorizationpb.DeleteAuthorizationResponse](ctx, c, "", authorizationpb.AuthorizationService_DeleteAuthorization_FullMethodName,
			&authorizationpb.DeleteAuthorizationRequest{Id: w.id})
	case w.id != "":
		return c.sendUpdate(ctx, w)
	case w.want.Inactive:
		// Grants are born active, so this one gets its roles only once it is switched off.
		if err := c.sendCreate(ctx, place, w, nil); err != nil {
			return err
		}
		return c.sendUpdate(ctx, w)
	}
	return c.sendCreate(ctx, place, w, w.want.Roles)
}

func (c *Client) sendCreate(ctx context.Context, place grantPlace, w *grantWrite, keys access.RoleSet) error {
	recovered, err := creation[access.UserGrant]{
		find: func(ctx context.Context) (*access.UserGrant, error) {
			grants, err := c.grantsOfUser(ctx, place, w.userID)
			return first(grants), err
		},
		send: func(ctx context.Context) error {
			reply, err := write[authorizationpb.CreateAuthorizationResponse](ctx, c, "", authorizationpb.AuthorizationService_CreateAuthorization_FullMethodName,
				&authorizationpb.CreateAuthorizationRequest{UserId: w.userID, ProjectId: place.projectID, OrganizationId: place.orgID, RoleKeys: keys})
			w.id = reply.GetId()
			return err
		},
		isOwn: func(found access.UserGrant) bool {
			return found.Active && found.RoleKeys.Equal(keys) && found.CreatedAt.After(w.newerThan)
		},
		exists: func(found *access.UserGrant) error {
			return grantExists(access.UserGrant{UserID: w.userID, ProjectID: place.projectID, OrgID: place.orgID}, found)
		},
	}.runChecked(ctx, c)
	if recovered != nil {
		w.id = recovered.ID
	}
	return err
}

// sendUpdate switches off before and on after it writes the roles, so that no token gets unwanted ones.
// Roles are written even if they look right, which clears deleted and withdrawn ones that are still stored.
func (c *Client) sendUpdate(ctx context.Context, w *grantWrite) error {
	if w.want.Inactive && !w.inactive {
		reply, err := write[authorizationpb.DeactivateAuthorizationResponse](ctx, c, "", authorizationpb.AuthorizationService_DeactivateAuthorization_FullMethodName,
			&authorizationpb.DeactivateAuthorizationRequest{Id: w.id})
		if err != nil {
			return err
		}
		w.changedAt = reply.GetChangeDate().AsTime()
	}
	if err := c.sendRoles(ctx, w, w.want.Roles); err != nil || w.want.Inactive || !w.inactive {
		return err
	}
	reply, err := write[authorizationpb.ActivateAuthorizationResponse](ctx, c, "", authorizationpb.AuthorizationService_ActivateAuthorization_FullMethodName,
		&authorizationpb.ActivateAuthorizationRequest{Id: w.id})
	w.changedAt = reply.GetChangeDate().AsTime()
	return err
}

func (c *Client) sendRoles(ctx context.Context, w *grantWrite, keys access.RoleSet) error {
	reply, err := write[authorizationpb.UpdateAuthorizationResponse](ctx, c, "", authorizationpb.AuthorizationService_UpdateAuthorization_FullMethodName,
		&authorizationpb.UpdateAuthorizationRequest{Id: w.id, RoleKeys: keys})
	if changedAt := reply.GetChangeDate().AsTime(); changedAt.After(w.changedAt) {
		w.changedAt = changedAt
	}
	return err
}
