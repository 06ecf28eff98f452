package client

import (
	"context"
	"fmt"
	"sync"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// progressInterval is how often a long change to one set is logged.
const progressInterval = 5 * time.Second

// progress logs how far the change to a set has come, since Terraform says only that it is still going on.
type progress struct {
	log   func(context.Context, string)
	set   string
	total int

	mu       sync.Mutex
	done     int
	loggedAt time.Time
}

func (c *Client) newProgress(set string, total int) *progress {
	return &progress{log: c.logProgress, set: set, total: total, loggedAt: time.Now()}
}

// advance counts one change. It does nothing on nil.
func (p *progress) advance(ctx context.Context) {
	if p == nil || p.log == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done++
	if time.Since(p.loggedAt) >= progressInterval {
		p.loggedAt = time.Now()
		p.log(ctx, fmt.Sprintf("Sent %d of %s to %s", p.done, access.Count(p.total, "change"), p.set))
	}
}
