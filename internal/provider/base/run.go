// Package base is what all resources and data sources share: it makes a framework resource of a Kind, converts
// between models and Terraform's values, and turns errors into diagnostics. It knows no particular resource.
package base

import (
	"cmp"
	"context"
	"crypto/rand"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/ledger"
)

// TypeName begins the name of every resource and data source.
const TypeName = "zitadelrbac"

// Run is what the resources of one provider block share during one plan or one apply.
type Run struct {
	// Client is nil while some of the provider's arguments are unknown.
	Client *client.Client
	// Unconfigured is the problem with a provider that has no URL. Only what needs the server reports it.
	Unconfigured *access.Problem
	Ledger       ledger.Ledger

	// id tells this plan from any other.
	id             string
	notes          notes
	activity       activity
	lastResourceID atomic.Int64
	warnedUnknown  atomic.Bool
	// postponed holds the warnings of calls whose own Terraform would drop.
	postponed sync.Map
	// deletions counts the calls to Delete that have ended. noMoreDeletions is set once a wait for one was in vain.
	deletions       atomic.Int64
	noMoreDeletions atomic.Bool
}

// Provider holds the current Run of a provider block.
type Provider struct{ run atomic.Pointer[Run] }

// StartRun is called when Terraform configures the provider.
func (p *Provider) StartRun() { p.run.Store(&Run{id: rand.Text()}) }

// Begin starts an operation whose problems go to diags. End must follow.
func (p *Provider) Begin(diags *diag.Diagnostics) *Operation {
	run := cmp.Or(p.run.Load(), &Run{})
	run.activity.busy.Add(1)
	return &Operation{Run: run, diags: diags, hasArgument: func(string) bool { return true }}
}

// activity tells whether Terraform is still calling the provider.
type activity struct {
	// busy counts the operations that are under way and not in Await, and ended those that are over.
	busy, ended atomic.Int64
}

// Await waits for other resources, until done or until no other operation has run for a second. It is for rare
// cases: each waiting operation holds one of Terraform's ten workers.
func (o *Operation) Await(ctx context.Context, done func() bool) bool {
	o.activity.busy.Add(-1)
	defer o.activity.busy.Add(1)
	quietSince, ended := time.Now(), o.activity.ended.Load()
	for !done() {
		if o.activity.busy.Load() > 0 || o.activity.ended.Load() != ended {
			quietSince, ended = time.Now(), o.activity.ended.Load()
		}
		if time.Since(quietSince) > time.Second || share.Sleep(ctx, 20*time.Millisecond) != nil {
			return false
		}
	}
	return true
}
