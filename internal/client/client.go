// Package client talks to ZITADEL and handles its quirks, so that callers see plain create,
// read, update and delete. It knows nothing of Terraform.
//
// A read returns nil only for an object that is proven not to exist. A write returns once
// reads show it. Methods named after what they return share their answers within one
// Client, until it writes; those that begin with List always ask the server.
package client

import (
	"context"
	"path"
	"sync"
	"sync/atomic"

	"connectrpc.com/connect"

	"terraform-provider-zitadelrbac/internal/access"
)

// Client is a connection to one instance as one caller, meant to last for one run.
// It is safe for concurrent use and shares nothing with other clients.
type Client struct {
	transport    *transport
	defaultOrgID string
	systemUser   string
	warnings     []*access.Problem
	pageSize     atomic.Int64
	// gateOrgID is the organization that last got a read past ZITADEL's first permission check.
	gateOrgID  atomic.Pointer[string]
	locks      locks
	watermarks watermarks
	readSide   readSide
	// aggregateWrites counts the writes that are not to user grants.
	aggregateWrites struct{ begun, ended atomic.Int64 }

	caller         memo[struct{}, access.Caller]
	serverCheck    memo[struct{}, struct{}]
	projects       memo[string, *access.Project]
	knownProjects  memo[string, *access.Project]
	projectOwners  sync.Map
	roles          memo[string, []access.Role]
	projectGrants  directory[access.ProjectGrant]
	userGrants     directory[access.UserGrant]
	userGrantLists memo[[3]string, listing[access.UserGrant]]
	members        directory[access.Member]
	memberSets     memo[access.Scope, []access.Member]
	users          directory[access.User]
	orgs           directory[access.Org]
	// resolved holds the keys for which ResolveUsers found a user.
	resolved sync.Map
	// noV1Search holds the organizations in which the v1 search cannot be used.
	noV1Search sync.Map

	roleReads         batcher[string, []access.Role]
	projectGrantReads batcher[grantPlace, listing[access.ProjectGrant]]
	userGrantReads    batcher[grantPlace, listing[access.UserGrant]]
	userGrantChecks   batcher[grantPlace, listing[access.UserGrant]]
	memberReads       batcher[access.Scope, listing[access.Member]]
	userReads         batcher[struct{}, listing[access.User]]
}

// New checks the configuration and makes no request. Its errors are *access.Problem.
func New(config Config) (*Client, error) {
	t, err := newTransport(config)
	if err != nil {
		return nil, err
	}
	c := &Client{transport: t, defaultOrgID: config.OrgID, warnings: config.warnings(t.base)}
	if config.SystemAPI != nil {
		c.systemUser = config.SystemAPI.User
	}
	c.pageSize.Store(int64(pageSizes[0]))
	c.roleReads.fetch = c.fetchRoles
	c.projectGrantReads.fetch = c.fetchProjectGrant
	c.userGrantReads.fetch = c.fetchUserGrants
	c.userGrantChecks.fetch, c.userGrantChecks.linger = c.fetchUserGrants, checkLinger
	c.memberReads.fetch = c.fetchMembers
	c.userReads.fetch = c.fetchUsers
	return c, nil
}

// Warnings returns what is risky about the configuration.
func (c *Client) Warnings() []*access.Problem { return c.warnings }

// invoke makes one Connect call. Only read and write use it.
func invoke[Reply, Request any](ctx context.Context, c *Client, procedure, orgID string, request *Request) (*Reply, error) {
	attempt := &call{operation: path.Base(procedure), orgID: orgID}
	reply, err := connect.NewClient[Request, Reply](c.transport, c.transport.base.String()+procedure).
		CallUnary(withCall(ctx, attempt), connect.NewRequest(request))
	if err != nil {
		return nil, c.transport.failureOf(ctx, attempt)
	}
	return reply.Msg, nil
}
