package client

import (
	"context"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Caller returns whom the credentials belong to, with its administrator roles.
func (c *Client) Caller(ctx context.Context) (access.Caller, error) {
	return c.caller.Get(ctx, struct{}{}, func(ctx context.Context) (access.Caller, error) {
		if c.systemUser != "" {
			return c.systemCaller(ctx)
		}
		var info struct{ Sub string }
		if err := c.transport.JSON(ctx, "userinfo", "", transport.UserInfoPath, nil, &info); err != nil {
			return access.Caller{}, err
		}
		user, err := c.Users.Find(ctx, info.Sub)
		if err != nil {
			return access.Caller{}, err
		}
		if user == nil {
			return access.Caller{}, &transport.Error{Kind: transport.BadCredentials, Message: "their user no longer exists"}
		}
		memberships, err := c.Members.query(nil, user.ID).All(ctx)
		return access.Caller{User: *user, Memberships: memberships.Rows}, err
	})
}

// systemCaller finds out the reach of a system user, whose roles are only in the server's configuration.
// One who is limited to some organizations sees no member of the instance.
func (c *Client) systemCaller(ctx context.Context) (access.Caller, error) {
	members, _, err := c.Members.List(ctx, new(access.InstanceScope()), "")
	if IsDenied(err) {
		err = nil
	}
	return access.Caller{System: true, InstanceWide: len(members) > 0, User: access.User{LoginName: c.systemUser}}, err
}

// DefaultOrgID returns the configured organization, or else the caller's own.
func (c *Client) DefaultOrgID(ctx context.Context) (string, error) {
	if c.defaultOrgID != "" {
		return c.defaultOrgID, nil
	}
	caller, err := c.Caller(ctx)
	if err == nil && caller.System {
		err = access.Problemf("org_id", "No organization given",
			"A system user belongs to none. Set org_id here or on the provider.")
	}
	return caller.User.OrgID, err
}

// CheckServer makes sure, once, that the credentials work and the server has the three
// services that arrived last, so that an old server fails before anything is created.
func (c *Client) CheckServer(ctx context.Context) error {
	const nobody = "0"
	_, err := c.serverCheck.Get(ctx, struct{}{}, func(ctx context.Context) (struct{}, error) {
		var probes errgroup.Group
		probe := func(ask func() error) {
			probes.Go(func() error {
				if err := ask(); !transport.Is(err, transport.Denied, transport.NotFound) {
					return err
				}
				return nil
			})
		}
		probe(func() error {
			_, err := transport.Call[projectpb.GetProjectResponse](ctx, c.transport, "",
				&projectpb.GetProjectRequest{ProjectId: nobody})
			return err
		})
		probe(func() error {
			_, err := c.UserGrants.Count(ctx, UserGrantFilter{ID: nobody})
			return err
		})
		probe(func() error {
			_, err := c.Members.query(nil, nobody).Count(ctx)
			return err
		})
		return struct{}{}, probes.Wait()
	})
	return err
}
