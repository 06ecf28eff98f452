// Package base is what all resources and data sources share: it makes a framework resource of a Kind, converts
// between models and Terraform's values, and turns errors into diagnostics. It knows no particular resource.
package base

import (
	"cmp"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/ledger"
)

// TypeName begins the name of every resource and data source.
const TypeName = "zitadelrbac"

// Run is what the resources of one provider block share during one plan or one apply.
type Run struct {
	// Client is nil while some of the provider's arguments are unknown.
	Client *client.Client
	Ledger ledger.Ledger

	lastResourceID atomic.Int64
	warnedUnknown  atomic.Bool
}

// Provider holds the current Run of a provider block.
type Provider struct{ run atomic.Pointer[Run] }

// StartRun is called when Terraform configures the provider.
func (p *Provider) StartRun() { p.run.Store(&Run{}) }

// Begin starts an operation whose problems go to diags.
func (p *Provider) Begin(diags *diag.Diagnostics) *Operation {
	return &Operation{Run: cmp.Or(p.run.Load(), &Run{}), diags: diags, hasArgument: func(string) bool { return true }}
}
