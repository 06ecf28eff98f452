package client

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/types/known/emptypb"

	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

const (
	// parallelWrites bounds the writes under way for one set of user grants. More are faster, and make ZITADEL skip
	// more of them; the performance guide has the figures.
	parallelWrites = 16
	// stopGrace lets a write that is under way at Ctrl-C finish, so that what it made is not orphaned.
	stopGrace = 2 * time.Second
)

// write is the one way by which writes reach the server. It sends nothing once the change was
// interrupted. Writes to one aggregate (a project, an organization or the instance) take turns;
// user grants have none. Once the read side has skipped a write, all take turns.
func write[Reply, Request any](ctx context.Context, c *Client, aggregate string, request *Request) (*Reply, error) {
	intent := intentOf(ctx)
	if intent.Err() != nil {
		return nil, share.Interrupted(intent)
	}
	if aggregate != "" {
		c.aggregateWrites.begun.Add(1)
		defer c.aggregateWrites.ended.Add(1)
		release, err := c.locks.Acquire(intent, eventsLock(aggregate))
		if err != nil {
			return nil, err
		}
		defer release()
	}
	release, err := c.locks.Acquire(intent, writersLock(c.readSide.skips.Load()))
	if err != nil {
		return nil, err
	}
	defer release()
	reply, err := transport.Call[Reply](ctx, c.transport, "", request)
	if wrote, ok := ctx.Value(wroteKey{}).(*atomic.Bool); ok && (err == nil || transport.MaybeApplied(err)) {
		wrote.Store(true)
	}
	return reply, err
}

// send is write for callers that need nothing from the reply.
func send[Request any](ctx context.Context, c *Client, aggregate string, request *Request) error {
	_, err := write[emptypb.Empty](ctx, c, aggregate, request)
	return err
}

type (
	intentKey struct{}
	wroteKey  struct{}
)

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
	release, err := c.locks.Acquire(ctx, wanted...)
	if err != nil {
		return err
	}
	defer release()
	defer outdate()
	c.changing.Add(1)
	defer c.changing.Add(-1)
	finishing, cancel := context.WithCancel(context.WithValue(context.WithoutCancel(ctx), intentKey{}, ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })
	defer stop()
	var wrote atomic.Bool
	err = work(context.WithValue(finishing, wroteKey{}, &wrote))
	if err != nil && wrote.Load() {
		return writtenError{err}
	}
	return err
}

// Each of these returns a function that drops the shared reads which a change can outdate, those of its cascades too.

func (c *Client) forgetProject(id string) func() {
	return func() {
		c.Projects.owned.ForgetKey(id)
		c.Projects.known.ForgetKey(id)
		c.Projects.directory.Forget()
		c.forgetRoles(id)()
	}
}

func (c *Client) forgetRoles(projectID string) func() {
	return func() {
		c.Roles.byProject.ForgetKey(projectID)
		c.forgetProjectGrants()
	}
}

func (c *Client) forgetProjectGrants() {
	c.ProjectGrants.directory.Forget()
	c.Members.forget()
	c.UserGrants.forget()
}

// outage spares the rest of a bulk change from each waiting out its own retry_timeout.
type outage struct{ seen atomic.Pointer[error] }

// unlessSeen runs work, unless earlier work failed in a way that it would too.
func (o *outage) unlessSeen(work func() error) error {
	if earlier := o.seen.Load(); earlier != nil {
		return *earlier
	}
	err := work()
	if transport.Is(err, transport.Unreachable, transport.Unavailable, transport.RateLimited, transport.QuotaExhausted,
		transport.BadCredentials, transport.TokenFailure) {
		o.seen.Store(&err)
	}
	return err
}

// dependencyWait is how long a write waits for a role or project grant. Terraform does not order the two if the
// configuration lacks the reference, so the same apply may be about to create it.
const dependencyWait = 22 * time.Second

// awaitDependency repeats try while that says that something is missing: for dependencyWait, and for as long after
// that as projects keep being written to. Once a wait has been in vain the apply is failing, and no other begins.
func (c *Client) awaitDependency(ctx context.Context, try func() (missing bool, err error)) error {
	var tryErr error
	var lastWrite time.Time
	began, ended := time.Now(), c.aggregateWrites.ended.Load()
	_, err := share.Poll(ctx, c.transport.RetryTimeout, func() (bool, error) {
		endedBefore := ended
		ended = c.aggregateWrites.ended.Load()
		var missing bool
		missing, tryErr = try()
		if !missing {
			return true, nil
		}
		if time.Since(began) > min(dependencyWait, c.transport.RetryTimeout) {
			c.waitedInVain.Store(true)
		}
		if c.aggregateWrites.begun.Load() != endedBefore {
			lastWrite = time.Now()
		}
		return c.waitedInVain.Load() && time.Since(lastWrite) > lagAllowance, nil
	})
	return cmp.Or(err, tryErr)
}
