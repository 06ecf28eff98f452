// Package base is what all resources and data sources share: it makes a framework resource of a Kind, converts
// between models and Terraform's values, and turns errors into diagnostics. It knows no particular resource.
package base

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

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
	// AllowPlaceholders makes an ID that names nothing a warning at plan.
	AllowPlaceholders bool
	Ledger            ledger.Ledger

	lastResourceID atomic.Int64
	// hasCreated is set by the first call to Create.
	hasCreated atomic.Bool
	turns      share.Locks
	// topics holds what has been warned of, and postponed the warnings of calls whose own Terraform would drop.
	topics, postponed sync.Map
}

// First reports whether this is the first time that the run brings up a topic, which is any comparable value.
func (r *Run) First(topic any) bool {
	_, known := r.topics.LoadOrStore(topic, nil)
	return !known
}

// Provider holds the current Run of a provider block.
type Provider struct {
	// Needed reports whether deleting an object does harm that creating it again would not undo.
	Needed func(context.Context, *client.Client, ledger.Key) (bool, error)

	run atomic.Pointer[Run]
}

// StartRun is called when Terraform configures the provider.
func (p *Provider) StartRun() { p.run.Store(&Run{}) }

// Begin starts an operation whose problems go to diags. End must follow.
func (p *Provider) Begin(diags *diag.Diagnostics) *Operation {
	return &Operation{Run: cmp.Or(p.run.Load(), &Run{}), diags: diags, hasArgument: func(string) bool { return true }}
}
