// Package client talks to ZITADEL and handles its quirks, so that callers see plain create, read, update and
// delete, through a small client for each kind of object. It knows nothing of Terraform.
//
// A read returns nil only for an object that is proven not to exist. Methods that begin with List or Find always
// ask the server; the others share their answers until the next write. A write returns once reads show it, and
// Create returns the object as soon as that exists, even beside an error.
package client

import (
	"context"
	"sync/atomic"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Client is a connection to one instance as one caller, meant to last for one run.
// It is safe for concurrent use and shares nothing with other clients.
type Client struct {
	Projects      *ProjectClient
	Roles         *RoleClient
	ProjectGrants *ProjectGrantClient
	UserGrants    *UserGrantClient
	Members       *MemberClient
	Users         *UserClient
	Orgs          *OrgClient

	transport                *transport.Transport
	defaultOrgID, systemUser string
	caller                   share.Memo[struct{}, access.Caller]
	serverCheck              share.Memo[struct{}, struct{}]

	logProgress func(context.Context, string)

	pageSize atomic.Int64
	// readOrgID is the organization in whose name the project service last allowed a read.
	readOrgID atomic.Pointer[string]
	locks     share.Locks
	readSide  readSide
	names     names
	// changing counts the changes that are under way.
	changing atomic.Int64
	// waitedInVain is set once a write has waited out dependencyWait.
	waitedInVain atomic.Bool
	// aggregateWrites counts the writes that are not to user grants.
	aggregateWrites struct{ begun, ended atomic.Int64 }
}

// New checks the configuration and makes no request. Its errors are *access.Problem.
func New(config transport.Config) (*Client, error) {
	t, err := transport.New(config)
	if err != nil {
		return nil, err
	}
	c := &Client{transport: t, defaultOrgID: config.OrgID, logProgress: config.LogProgress}
	if config.SystemAPI != nil {
		c.systemUser = config.SystemAPI.User
	}
	c.pageSize.Store(int64(pageSizes[0]))
	c.Projects = newProjectClient(c)
	c.Roles = newRoleClient(c)
	c.ProjectGrants = newProjectGrantClient(c)
	c.UserGrants = newUserGrantClient(c)
	c.Members = newMemberClient(c)
	c.Users = newUserClient(c)
	c.Orgs = newOrgClient(c)
	return c, nil
}

// Warnings returns what is risky about the configuration.
func (c *Client) Warnings() []*access.Problem { return c.transport.Warnings }

// URL is the instance's address.
func (c *Client) URL() string { return c.transport.URL() }
