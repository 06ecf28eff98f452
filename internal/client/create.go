package client

import (
	"context"
	"fmt"
)

// creation is how one kind of object is created without ever taking over an existing one.
type creation[Object any] struct {
	// find reads afresh whatever stands where the object would.
	find func(context.Context) (*Object, error)
	send func(context.Context) error
	// isOwn reports whether a found object is what send asked for.
	isOwn func(Object) bool
	// exists describes the object in the way, which is nil if it cannot be seen.
	exists func(*Object) error
}

// run checks that the place is free and creates the object.
func (n creation[Object]) run(ctx context.Context, c *Client) (recovered *Object, err error) {
	existing, err := n.find(ctx)
	if err != nil {
		return nil, err
	}
	if existing != nil {
		return nil, n.exists(existing)
	}
	return n.runChecked(ctx, c)
}

// runChecked creates the object in a place that was just seen to be free, or whose isOwn knows an older object. ZITADEL has no idempotency
// keys, so a retry after a lost reply is told that the object exists. It is then ours if it is what we
// asked for, and is returned as recovered.
func (n creation[Object]) runChecked(ctx context.Context, c *Client) (recovered *Object, err error) {
	sendErr := n.send(ctx)
	taken := Is(sendErr, AlreadyExists) || hasID(sendErr, idGrantMemberTaken)
	lostReply := maybeApplied(sendErr)
	if !taken && !lostReply {
		return nil, sendErr
	}
	patience := lagAllowance
	if taken && lostReply {
		patience = c.transport.retryTimeout
	}
	var found *Object
	if !Is(sendErr, Unavailable, Unreachable) {
		_, err = poll(ctx, patience, func() (visible bool, err error) {
			found, err = n.find(ctx)
			return found != nil, err
		})
	}
	switch {
	case found != nil && lostReply && n.isOwn(*found):
		return found, nil
	case taken && (err == nil || !lostReply):
		return nil, n.exists(found)
	case Is(sendErr, Refused, NotFound, Denied):
		return nil, sendErr
	case taken:
		sendErr = err
	}
	return nil, fmt.Errorf("%w It may have been created all the same; if so, the next apply says how to import it", sendErr)
}
