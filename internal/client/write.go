package client

import (
	"cmp"
	"context"
	"fmt"

	"google.golang.org/protobuf/types/known/emptypb"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// This file has what the writes of all kinds of object share, on top of package commit.

// objectLock keeps two resources that declare the same object from both creating it. To rule out deadlocks, locks are
// taken in the order in which they stand here.
func objectLock(kind, id string) share.Lock { return share.Lock{Name: kind + " " + id} }

// placeLock is shared by the writes to user grants in one place, and held alone by those who must be the only ones.
func placeLock(place grantPlace, shared bool) share.Lock {
	return share.Lock{Name: place.setKey(), Shared: shared}
}

// cascadeLock is shared by the writes to a project's user grants, and held alone while the server rewrites those.
func cascadeLock(projectID string, shared bool) share.Lock {
	return share.Lock{Name: "user grants of " + projectID, Shared: shared}
}

// step is one or more requests.
type step = func(context.Context) error

// change is commit.Writer.Change. Afterwards, outdate drops the shared reads that the change may have outdated.
func (c *Client) change(ctx context.Context, outdate func(), locks []share.Lock, work step) error {
	return c.writer.Change(ctx, locks, func(ctx context.Context) error {
		defer outdate()
		return work(ctx)
	})
}

// sends returns the step of one request whose reply is not needed.
func sends[Request any](c *Client, aggregate string, request *Request) step {
	return sendsIn(c, commit.Alone(aggregate), request)
}

func sendsIn[Request any](c *Client, turn share.Lock, request *Request) step {
	return func(ctx context.Context) error {
		_, err := commit.Send[emptypb.Empty](ctx, c.writer, turn, request)
		return err
	}
}

// inOrder runs steps until one fails.
func inOrder(steps ...step) step {
	return func(ctx context.Context) error {
		for _, next := range steps {
			if err := next(ctx); err != nil {
				return err
			}
		}
		return nil
	}
}

// finder reads one object afresh. It returns nil if there is none.
type finder[Object any] func(context.Context) (*Object, error)

// shows checks that the object is there and matches.
func (find finder[Object]) shows(matches func(Object) bool) commit.Check {
	return func(ctx context.Context) (bool, error) {
		found, err := find(ctx)
		return found != nil && matches(*found), err
	}
}

// gone is a commit.Check.
func (find finder[Object]) gone(ctx context.Context) (bool, error) {
	found, err := find(ctx)
	return found == nil && err == nil, err
}

// creation is how one kind of object is created without taking over an existing one.
type creation[Object any] struct {
	// find reads afresh whatever stands where the object would.
	find   finder[Object]
	send   step
	passed commit.Check
	// isOwn reports whether a found object is what send asked for.
	isOwn func(Object) bool
	// exists describes the object in the way. unlisted is the error if the place is taken although reads show nothing.
	exists   func(Object) error
	unlisted error
	// knownFree saves the look before the write.
	knownFree bool
}

// run sends the creation. ZITADEL has no idempotency keys, so a retry after a lost reply is told that the object
// exists. It is then ours if it is what we asked for, and is returned as recovered.
func (n creation[Object]) run(ctx context.Context, c *Client) (recovered *Object, err error) {
	var found *Object
	look := func(ctx context.Context) (_ bool, err error) {
		found, err = n.find(ctx)
		return found != nil, err
	}
	if !n.knownFree {
		if _, err := look(ctx); err != nil {
			return nil, err
		}
		if found != nil {
			return nil, n.exists(*found)
		}
	}
	sendErr := n.send(ctx)
	lostReply := transport.MaybeApplied(sendErr)
	if !isTaken(sendErr) {
		if lostReply && !transport.Is(sendErr, transport.Refused, transport.NotFound, transport.Denied) {
			return nil, fmt.Errorf("%w It may have been created all the same. The next plan finds out", sendErr)
		}
		return nil, sendErr
	}
	switch err := c.writer.Await(ctx, commit.Write{What: "the object in the way", Shown: look, Passed: n.passed}); {
	case found != nil && lostReply && n.isOwn(*found):
		return found, nil
	case found != nil:
		return nil, n.exists(*found)
	case commit.Skipped(err), transport.Is(err, transport.NotVisible) && !lostReply:
		return nil, n.unlisted
	case IsDenied(err) && !lostReply:
		return nil, &ExistsError{Object: "The object"}
	default:
		return nil, err
	}
}

func isTaken(err error) bool {
	return transport.Is(err, transport.AlreadyExists) || transport.HasID(err, idGrantMemberTaken)
}

// again is a creation within a repair. It passes if an attempt whose reply was lost made the object.
func again(create step) step {
	return func(ctx context.Context) error {
		if err := create(ctx); !isTaken(err) || !transport.MaybeApplied(err) {
			return err
		}
		return nil
	}
}

// remove is commit.Writer.Do for a deletion, which succeeds if the object is gone anyway. A repair that has to create
// the object again is refused if someone else has done so, and then leaves theirs alone.
func (c *Client) remove(ctx context.Context, deletion commit.Write) error {
	err := deletion.Send(ctx)
	// The server refuses to delete the child of a deleted parent.
	if transport.Is(err, transport.NotFound, transport.Refused) && c.writer.Await(ctx, deletion) == nil {
		return nil
	}
	if deletion.Send = nil; err == nil {
		err = c.writer.Do(ctx, deletion)
	}
	if isTaken(err) {
		commit.Warn(ctx, access.Problemf("", "Someone else has undone "+deletion.What,
			"They created the same object again just after it was deleted. It is theirs, and was left alone."))
		return nil
	}
	return err
}

// isDead reports whether an object that the write side says it lacks stays listed, because its deletion was skipped.
func (c *Client) isDead(ctx context.Context, writeErr error, gone, passed commit.Check) bool {
	return transport.Is(writeErr, transport.NotFound) &&
		commit.Skipped(c.writer.Await(ctx, commit.Write{Shown: gone, Passed: passed}))
}

// reAdding is the one kind of repair that writes what is not declared: the least that ZITADEL accepts, to take it
// away again at once.
func reAdding(what, least string, steps ...step) step {
	return func(ctx context.Context) error {
		err := steps[0](ctx)
		if !isTaken(err) {
			commit.Warn(ctx, reAdded(what, least))
		}
		// An attempt without an answer may have added it.
		if err == nil || (transport.MaybeApplied(err) && !isTaken(err)) {
			err = cmp.Or(inOrder(steps[1:]...)(ctx), err)
		}
		return err
	}
}

func reAdded(what, least string) *access.Problem {
	return access.Problemf("", "A repair had to add something back for a moment",
		"ZITADEL's read side skipped %s, and nothing else reaches its row. So the provider %s, and then undid that. "+
			"Both show in ZITADEL's audit log.", what, least)
}

// switching activates or deactivates a project or project grant. The server ignores a switch to the stored state.
func switching(what string, active bool, send func(active bool) step, shown, passed commit.Check) commit.Write {
	write := commit.Write{What: "the activation of " + what, Send: send(active), Shown: shown, Passed: passed}
	if write.Repair = inOrder(send(false), send(true)); !active {
		write.What = "the deactivation of " + what
		write.Repair = reAdding(write.What, "activated it, which gives no role", send(true), send(false))
	}
	return write
}

// unlessUsed keeps the repair of a skipped creation from deleting what others have put under the object since.
func unlessUsed(inUse commit.Check, repair ...step) step {
	return func(ctx context.Context) error {
		used, err := inUse(ctx)
		if used && err == nil {
			err = access.Problemf("", "ZITADEL's read side skipped a creation, and others use the object already",
				"Only deleting it and creating it again makes it visible, and that would undo their changes. "+
					"Terraform has tainted the resource: agree with them before the next apply.")
		}
		if err != nil {
			return err
		}
		return inOrder(repair...)(ctx)
	}
}

func deletedMeanwhile(object string) error {
	return &transport.Error{Kind: transport.NotFound, Message: object + " no longer exists"}
}
