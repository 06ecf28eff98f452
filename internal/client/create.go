package client

import (
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// creation is how one kind of object is created without ever taking over an existing one.
type creation[Object any] struct {
	// find reads afresh whatever stands where the object would.
	find finder[Object]
	send func(context.Context) error
	// isOwn reports whether a found object is what send asked for.
	isOwn func(Object) bool
	// exists describes the object in the way.
	exists func(Object) error
	// unlisted is the error if the place is taken although reads show nothing there.
	unlisted error
}

// run checks that the place is free and creates the object.
func (n creation[Object]) run(ctx context.Context, c *Client) (recovered *Object, err error) {
	existing, err := n.find(ctx)
	if err != nil {
		return nil, err
	}
	if existing != nil {
		return nil, n.exists(*existing)
	}
	return n.runChecked(ctx, c)
}

// runChecked creates the object in a place that was just seen to be free, or whose isOwn knows an older object. ZITADEL
// has no idempotency keys, so a retry after a lost reply is told that the object exists. It is then ours if it is what we
// asked for, and is returned as recovered.
func (n creation[Object]) runChecked(ctx context.Context, c *Client) (recovered *Object, err error) {
	sendErr := n.send(ctx)
	taken := isTaken(sendErr)
	lostReply := transport.MaybeApplied(sendErr)
	if !taken && !lostReply {
		return nil, sendErr
	}
	patience := lagAllowance
	if taken && lostReply {
		patience = c.transport.RetryTimeout
	}
	var found *Object
	if !transport.Is(sendErr, transport.Unavailable, transport.Unreachable) {
		_, err = share.Poll(ctx, patience, func() (visible bool, err error) {
			found, err = n.find(ctx)
			return found != nil, err
		})
	}
	switch {
	case found != nil && lostReply && n.isOwn(*found):
		return found, nil
	case taken && found != nil:
		return nil, n.exists(*found)
	case taken && err == nil:
		return nil, n.unlisted
	case taken && !lostReply && IsDenied(err):
		return nil, &ExistsError{Object: "The object"}
	case taken && !lostReply:
		return nil, err
	case transport.Is(sendErr, transport.Refused, transport.NotFound, transport.Denied):
		return nil, sendErr
	case taken:
		sendErr = err
	}
	return nil, fmt.Errorf("%w It may have been created all the same. The next plan finds out", sendErr)
}

// unlessOwn drops the refusal of a create within a repair, if an attempt whose reply was lost made the object.
func unlessOwn(err error) error {
	if isTaken(err) && transport.MaybeApplied(err) {
		return nil
	}
	return err
}

func isTaken(err error) bool {
	return transport.Is(err, transport.AlreadyExists) || transport.HasID(err, idGrantMemberTaken)
}
