// Package client talks to ZITADEL and handles its quirks, so that callers see plain create, read, update and
// delete, through a small client for each kind of object. It knows nothing of Terraform.
//
// A read returns nil only for an object that is proven not to exist. Methods that begin with List or Find always
// ask the server; the others share their answers until the next write. A write returns once reads show it, and
// gives its warnings to commit.Listen. Create returns the object as soon as that exists, even beside an error.
package client

import (
	"sync/atomic"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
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
	Events        *EventClient

	transport                *transport.Transport
	defaultOrgID, systemUser string
	caller                   share.Memo[struct{}, access.Caller]
	serverCheck              share.Memo[struct{}, struct{}]

	writer *commit.Writer
	proofs share.Batcher[tableOf, struct{}, bool]
	pager  *share.Pager
	// readOrgID is the organization in whose name a read was last allowed; see inSomeOrg.
	readOrgID atomic.Pointer[string]
	names     names
	newborn   newborn
}

// New checks the configuration and makes no request. Its errors are *access.Problem.
func New(config transport.Config) (*Client, error) {
	t, err := transport.New(config)
	if err != nil {
		return nil, err
	}
	c := &Client{transport: t, defaultOrgID: config.OrgID, writer: &commit.Writer{Transport: t, Progress: config.LogProgress}}
	if config.SystemAPI != nil {
		c.systemUser = config.SystemAPI.User
	}
	c.pager = &share.Pager{TooLarge: func(err error) bool { return transport.Is(err, transport.PageTooLarge) }}
	c.proofs.Fetch = c.prove
	c.Projects = newProjectClient(c)
	c.Roles = newRoleClient(c)
	c.ProjectGrants = newProjectGrantClient(c)
	c.UserGrants = newUserGrantClient(c)
	c.Members = newMemberClient(c)
	c.Users = newUserClient(c)
	c.Orgs = newOrgClient(c)
	c.Events = newEventClient(c)
	return c, nil
}

// Warnings returns what is risky about the configuration.
func (c *Client) Warnings() []*access.Problem { return c.transport.Warnings }

// URL is the instance's address.
func (c *Client) URL() string { return c.transport.URL() }

// Each of these drops the shared reads that a change can outdate, those of its cascades too.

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
