package client

import (
	"context"
	"slices"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
)

// read is the one way by which v2 reads reach the server.
//
// Before it looks at the object, the project service wants the caller to hold a role in the
// request's organization, by default the caller's own. Someone who administers only other
// organizations has to name one of them.
func read[Reply, Request any](ctx context.Context, c *Client, procedure string, request *Request) (*Reply, error) {
	if !strings.HasPrefix(procedure, "/"+projectpb.ProjectService_ServiceDesc.ServiceName+"/") {
		return invoke[Reply](ctx, c, procedure, "", request)
	}
	var tried string
	if last := c.gateOrgID.Load(); last != nil {
		tried = *last
	}
	reply, err := invoke[Reply](ctx, c, procedure, tried, request)
	if !Is(err, Denied) {
		return reply, err
	}
	orgIDs, callerErr := c.administeredOrgIDs(ctx, tried)
	if callerErr != nil {
		return nil, callerErr
	}
	for _, orgID := range orgIDs {
		if reply, err = invoke[Reply](ctx, c, procedure, orgID, request); !Is(err, Denied) {
			c.gateOrgID.Store(&orgID)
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
