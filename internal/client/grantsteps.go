package client

import (
	"context"
	"slices"
	"time"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	"google.golang.org/protobuf/types/known/timestamppb"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// A user grant is changed in steps, and each is seen before the next is sent. So whichever write the read side
// skips, no token gets a role that was not declared. Above all, a grant is deleted only once it is seen to be
// inactive: a skipped deactivation can be repeated, but a skipped deletion leaves a row that no call can reach.

type grantStep int

const (
	stepNone grantStep = iota
	stepCreate
	stepDeactivate
	stepSetRoles
	stepActivate
	stepDelete
)

// grantWrite is the creation, change or deletion of one user grant, from its first request until it is visible.
type grantWrite struct {
	place  grantPlace
	userID string
	// id is empty until the grant exists.
	id string
	// want is nil to delete the grant.
	want *access.Holding
	// row is the grant as last read, and nil until a read has shown it.
	row *access.UserGrant
	// mayCreate lets a new grant take the place of a row that turns out to be a leftover.
	mayCreate bool
	// newerThan is the watermark of a create; see watermarkFor.
	newerThan time.Time

	// writeRoles asks for a write even if the roles look right, which clears deleted and withdrawn ones that are
	// still stored. detour asks for another list before the wanted one, because the server ignores an update
	// that equals its stored list, whatever reads show.
	writeRoles, detour bool

	// step is stepNone once the write is finished. It is unsent until its requests are made.
	step   grantStep
	unsent bool
	// repairing is set if the step is taken again because it had no effect.
	repairing bool
	repairs   int
	// changedAt is the server's date for the last request. A row as recent as that includes it.
	changedAt time.Time
	// overtakenAt is when a later write was first seen without this one.
	overtakenAt time.Time
	created     bool
	// counted is set once the write has been counted as progress.
	counted bool

	// leftover is the row, which gives no role, if it stays listed although the grant is deleted.
	leftover *access.UserGrant
	err      error
}

func newGrant(place grantPlace, userID string, want *access.Holding) *grantWrite {
	return &grantWrite{place: place, userID: userID, want: want}
}

func rewrite(current access.UserGrant, want *access.Holding) *grantWrite {
	return &grantWrite{
		place: placeOf(current), userID: current.UserID, id: current.ID, want: want, row: &current, writeRoles: true,
	}
}

// nextStep returns what is left to do, going by the row.
func (w *grantWrite) nextStep() grantStep {
	switch {
	case w.id == "":
		return stepCreate
	case w.want == nil && (w.row == nil || w.row.Active):
		return stepDeactivate
	case w.want == nil:
		return stepDelete
	case w.row.Active && w.want.Inactive:
		return stepDeactivate
	case w.row.Active && w.detour && len(w.want.Roles) == 0:
		// The only way to an empty list leads over a role, which must not reach a token.
		return stepDeactivate
	case w.writeRoles || w.detour || !w.row.RoleKeys.Equal(w.want.Roles):
		return stepSetRoles
	case !w.row.Active && !w.want.Inactive:
		return stepActivate
	}
	return stepNone
}

func (w *grantWrite) take(step grantStep, repairing bool) {
	w.step, w.unsent, w.repairing = step, step != stepNone, repairing
	w.overtakenAt = time.Time{}
}

// advance goes on after reads have caught up with the last step.
func (w *grantWrite) advance() {
	if next := w.nextStep(); next != w.step {
		w.take(next, false)
	} else {
		w.repair()
	}
}

// mostRepairs bounds the attempts at one grant, against a writer who keeps undoing them.
const mostRepairs = 8

// repair goes on after the last step had no effect on the read side.
func (w *grantWrite) repair() {
	w.repairs++
	switch {
	case w.step == stepDelete:
		w.keepLeftover()
	case w.repairs > mostRepairs:
		w.err = &transport.Error{
			Kind:    transport.NotVisible,
			Message: "user grant " + w.id + " does not come out as written, however often that is repeated",
		}
	case w.want == nil && w.row == nil:
		// It never reached the read side, so there is nothing to take away.
		w.take(stepDelete, false)
	case w.step == stepSetRoles:
		w.detour = true
		w.take(w.nextStep(), false)
	default:
		w.take(w.step, true)
	}
}

// keepLeftover goes on from a row that stays listed although the grant is deleted.
func (w *grantWrite) keepLeftover() {
	switch {
	case w.row.GivesRoles():
		w.err = deadGrant(*w.row)
	case w.want != nil && w.mayCreate:
		w.leftover = w.row
		w.id, w.row, w.writeRoles, w.detour = "", nil, false, false
		w.take(stepCreate, false)
	default:
		w.leftover = w.row
		w.take(stepNone, false)
	}
}

// sendStep makes the requests of the step.
func (c *UserGrantClient) sendStep(ctx context.Context, w *grantWrite) error {
	w.unsent = false
	var err error
	switch w.step {
	case stepCreate:
		err = c.stepCreate(ctx, w)
	case stepDeactivate:
		err = c.stepDeactivate(ctx, w)
	case stepSetRoles:
		err = c.stepSetRoles(ctx, w)
	case stepActivate:
		err = c.stepActivate(ctx, w)
	}
	if w.step == stepDelete || transport.HasID(err, idUserGrantMissing, idUserGrantToActivateMissing) {
		// Of a grant that is deleted already, this only asks for the date, by which to tell if its row will go.
		w.step = stepDelete
		return c.sendDelete(ctx, w)
	}
	return err
}

func (c *UserGrantClient) stepCreate(ctx context.Context, w *grantWrite) error {
	if w.repairing {
		// The grant that reads lack is in the way. Should it be only slow, it must not arrive with its roles.
		err := inOrder(
			func() error { return c.sendDeactivate(ctx, w) },
			func() error { return c.sendDelete(ctx, w) },
		)
		if err != nil {
			return err
		}
		w.id, w.newerThan = "", w.changedAt
	}
	w.created = true
	if w.want.Inactive {
		// Grants are born active, so this one gets its roles only once it is switched off.
		return c.sendCreate(ctx, w, nil)
	}
	return c.sendCreate(ctx, w, w.want.Roles)
}

func (c *UserGrantClient) stepDeactivate(ctx context.Context, w *grantWrite) error {
	if w.repairing {
		// The server only deactivates an active grant. Without roles, activating it gives no token anything.
		if err := c.sendRoles(ctx, w, nil); err != nil && !transport.Is(err, transport.Refused) {
			return err
		}
		w.writeRoles = true
		if err := c.sendActivate(ctx, w); err != nil {
			return err
		}
	}
	return c.sendDeactivate(ctx, w)
}

func (c *UserGrantClient) stepActivate(ctx context.Context, w *grantWrite) error {
	if w.repairing {
		if err := c.sendDeactivate(ctx, w); err != nil {
			return err
		}
	}
	return c.sendActivate(ctx, w)
}

func (c *UserGrantClient) stepSetRoles(ctx context.Context, w *grantWrite) error {
	if w.detour {
		other, err := c.otherRoles(ctx, w)
		if err != nil {
			return err
		}
		if err := c.sendRoles(ctx, w, other); err != nil {
			return err
		}
	}
	if err := c.sendRoles(ctx, w, w.want.Roles); err != nil {
		return err
	}
	// Checks do not see deleted roles, so an ignored update is the only sign that one is still there.
	ignored := !w.changedAt.After(w.row.ChangedAt)
	w.writeRoles, w.detour = false, ignored && len(w.row.DeletedRoleKeys) > 0
	return nil
}

// otherRoles returns a list that the server takes for another than the wanted one, and that gives no more.
func (c *UserGrantClient) otherRoles(ctx context.Context, w *grantWrite) ([]string, error) {
	switch len(w.want.Roles) {
	case 0:
		// The grant is inactive by now, so any role will do.
		if len(w.row.RoleKeys) > 0 {
			return w.row.RoleKeys, nil
		}
		offer, err := c.client.Roles.Offer(ctx, w.place.projectID, w.place.orgID)
		if offer == nil {
			return nil, err
		}
		safe := slices.DeleteFunc(slices.Clone(offer.Keys), func(key string) bool { return access.CheckRoleKey(key) != nil })
		return safe[:min(len(safe), 1)], err
	case 1:
		return nil, nil
	}
	return reversed(w.want.Roles), nil
}

// reversed gives the same access as keys, but the server takes it for a change.
func reversed(keys []string) []string {
	keys = slices.Clone(keys)
	slices.Reverse(keys)
	return keys
}

func (c *UserGrantClient) sendCreate(ctx context.Context, w *grantWrite, keys access.RoleSet) error {
	request := &authorizationpb.CreateAuthorizationRequest{
		UserId: w.userID, ProjectId: w.place.projectID, OrganizationId: w.place.orgID, RoleKeys: keys,
	}
	recovered, err := creation[access.UserGrant]{
		find: c.liveFinder(w.place, w.userID),
		send: func(ctx context.Context) error {
			reply, err := write[authorizationpb.CreateAuthorizationResponse](ctx, c.client, "", request)
			w.id = reply.GetId()
			w.noteDate(reply.GetCreationDate())
			return err
		},
		isOwn: func(found access.UserGrant) bool {
			return found.Active && found.RoleKeys.Equal(keys) && found.CreatedAt.After(w.newerThan)
		},
		exists:   grantExists,
		unlisted: unlistedGrant(w.place, w.userID),
	}.runChecked(ctx, c.client)
	if recovered != nil {
		w.id, w.changedAt = recovered.ID, recovered.ChangedAt
	}
	return err
}

func (c *UserGrantClient) sendRoles(ctx context.Context, w *grantWrite, keys []string) error {
	reply, err := write[authorizationpb.UpdateAuthorizationResponse](ctx, c.client, "",
		&authorizationpb.UpdateAuthorizationRequest{Id: w.id, RoleKeys: keys})
	w.noteDate(reply.GetChangeDate())
	return err
}

func (c *UserGrantClient) sendActivate(ctx context.Context, w *grantWrite) error {
	reply, err := write[authorizationpb.ActivateAuthorizationResponse](ctx, c.client, "",
		&authorizationpb.ActivateAuthorizationRequest{Id: w.id})
	w.noteDate(reply.GetChangeDate())
	return err
}

func (c *UserGrantClient) sendDeactivate(ctx context.Context, w *grantWrite) error {
	reply, err := write[authorizationpb.DeactivateAuthorizationResponse](ctx, c.client, "",
		&authorizationpb.DeactivateAuthorizationRequest{Id: w.id})
	w.noteDate(reply.GetChangeDate())
	return err
}

func (c *UserGrantClient) sendDelete(ctx context.Context, w *grantWrite) error {
	reply, err := write[authorizationpb.DeleteAuthorizationResponse](ctx, c.client, "",
		&authorizationpb.DeleteAuthorizationRequest{Id: w.id})
	w.noteDate(reply.GetDeletionDate())
	return err
}

func (w *grantWrite) noteDate(date *timestamppb.Timestamp) {
	if date != nil && date.AsTime().After(w.changedAt) {
		w.changedAt = date.AsTime()
	}
}
