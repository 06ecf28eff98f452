package client

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"terraform-provider-zitadelrbac/internal/client/transport"
)

// read is the one way by which v2 reads reach the server.
//
// Before it looks at the object, the project service wants the caller to hold a role in the
// request's organization, by default the caller's own. Someone who administers only other
// organizations has to name one of them.
func read[Reply, Request any](ctx context.Context, c *Client, request *Request) (*Reply, error) {
	if any(request).(proto.Message).ProtoReflect().Descriptor().FullName().Parent() != "zitadel.project.v2" {
		return transport.Call[Reply](ctx, c.transport, "", request)
	}
	var tried string
	if last := c.readOrgID.Load(); last != nil {
		tried = *last
	}
	reply, err := transport.Call[Reply](ctx, c.transport, tried, request)
	if !IsDenied(err) {
		return reply, err
	}
	orgIDs, callerErr := c.administeredOrgIDs(ctx, tried)
	if callerErr != nil {
		return nil, callerErr
	}
	for _, orgID := range orgIDs {
		reply, err = transport.Call[Reply](ctx, c.transport, orgID, request)
		if !IsDenied(err) {
			c.readOrgID.Store(&orgID)
			break
		}
	}
	return reply, err
}

// administeredOrgIDs returns a few organizations in which the caller holds a role, other than the one tried.
func (c *Client) administeredOrgIDs(ctx context.Context, tried string) ([]string, error) {
	const mostTried = 5
	caller, err := c.Caller(ctx)
	if err != nil {
		return nil, err
	}
	if tried == "" {
		tried = caller.User.OrgID
	}
	var orgIDs []string
	for _, member := range caller.Memberships {
		orgID := member.Scope.OrgID
		if orgID == "" {
			orgID = member.OwnerOrgID
		}
		if orgID != "" && orgID != tried && !slices.Contains(orgIDs, orgID) && len(orgIDs) < mostTried {
			orgIDs = append(orgIDs, orgID)
		}
	}
	return orgIDs, nil
}
