package client

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	// parallelWrites bounds the writes under way for one set of user grants.
	parallelWrites = 24
	// stopGrace lets a write that is under way at Ctrl-C finish, so that what it made is not orphaned.
	stopGrace = 2 * time.Second
	// lagAllowance is how long something that should exist gets to show up before it counts as missing.
	lagAllowance = time.Second

	firstPoll   = 10 * time.Millisecond
	longestPoll = time.Second
)

// write is the one way by which writes reach the server. It sends nothing once the change was
// interrupted. Writes to one aggregate (a project, an organization or the instance) take turns;
// user grants have none.
func write[Reply, Request any](ctx context.Context, c *Client, aggregate, procedure string, request *Request) (*Reply, error) {
	intent := intentOf(ctx)
	if intent.Err() != nil {
		return nil, interrupted(intent)
	}
	if aggregate != "" {
		c.aggregateWrites.begun.Add(1)
		defer c.aggregateWrites.ended.Add(1)
		release, err := c.locks.acquire(intent, eventsLock(aggregate))
		if err != nil {
			return nil, err
		}
		defer release()
	}
	return invoke[Reply](ctx, c, procedure, "", request)
}

// send is write for callers that need nothing from the reply.
func send[Reply, Request any](ctx context.Context, c *Client, aggregate, procedure string, request *Request) error {
	_, err := write[Reply](ctx, c, aggregate, procedure, request)
	return err
}

type intentKey struct{}

// intentOf returns the context of whoever asked for the change, which ends at once on Ctrl-C.
func intentOf(ctx context.Context) context.Context {
	if intent, ok := ctx.Value(intentKey{}).(context.Context); ok {
		return intent
	}
	return ctx
}

// change runs one change from its first check until it is visible. It holds the locks, gives work
// a context that outlives ctx by stopGrace, and afterwards drops the shared reads that are outdated.
func (c *Client) change(ctx context.Context, outdate func(), wanted []lock, work func(context.Context) error) error {
	release, err := c.locks.acquire(ctx, wanted...)
	if err != nil {
		return err
	}
	defer release()
	defer outdate()
	finishing, cancel := context.WithCancel(context.WithValue(context.WithoutCancel(ctx), intentKey{}, ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })
	defer stop()
	return work(finishing)
}

// forgetRoleModel drops what a change to a project, role or project grant can reach.
func (c *Client) forgetRoleModel() {
	c.projects.forget()
	c.knownProjects.forget()
	c.roles.forget()
	c.projectGrants.forget()
	c.forgetMembers()
	c.forgetUserGrants()
}

func (c *Client) forgetMembers() {
	c.members.forget()
	c.memberSets.forget()
}

func (c *Client) forgetUserGrants() {
	c.userGrants.forget()
	c.userGrantLists.forget()
}

// poll asks until done or until patience runs out, and reports which.
func poll(ctx context.Context, patience time.Duration, done func() (bool, error)) (bool, error) {
	deadline := time.Now().Add(patience)
	for attempt := 1; ; attempt++ {
		if finished, err := done(); finished || err != nil {
			return finished, err
		}
		if time.Now().After(deadline) {
			return false, nil
		}
		if err := sleep(ctx, backoff(firstPoll, longestPoll, attempt)); err != nil {
			return false, err
		}
	}
}

// await waits, for a bounded time, until reads show a write.
func (c *Client) await(ctx context.Context, visible func() (bool, error)) error {
	finished, err := poll(ctx, c.transport.retryTimeout, visible)
	if err == nil && !finished {
		return &Error{Kind: NotVisible, Message: fmt.Sprintf("it was still missing from reads after %s", c.transport.retryTimeout)}
	}
	return err
}

// awaitObject waits until find returns an object that matches.
func awaitObject[Object any](ctx context.Context, c *Client, find func(context.Context) (*Object, error), matches func(Object) bool) error {
	return c.await(ctx, func() (bool, error) {
		found, err := find(ctx)
		return found != nil && matches(*found), err
	})
}

// awaitGone finishes a deletion whose request ended with sendErr.
func awaitGone[Object any](ctx context.Context, c *Client, sendErr error, find func(context.Context) (*Object, error)) error {
	gone := func() (bool, error) {
		found, err := find(ctx)
		return found == nil && err == nil, err
	}
	if Is(sendErr, NotFound, Refused) {
		// Deleting the child of a deleted parent is refused.
		if already, _ := poll(ctx, lagAllowance, gone); already {
			return nil
		}
	}
	if sendErr != nil {
		return sendErr
	}
	return c.await(ctx, gone)
}

// inParallel calls work for each item, at most limit at a time.
func inParallel[Item any](items []Item, limit int, work func(Item)) {
	var group errgroup.Group
	group.SetLimit(limit)
	for _, item := range items {
		group.Go(func() error {
			work(item)
			return nil
		})
	}
	_ = group.Wait()
}
