package client

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
	"google.golang.org/protobuf/proto"

	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// read is the one way by which v2 reads reach the server.
func read[Reply, Request any](ctx context.Context, c *Client, request *Request) (reply *Reply, err error) {
	if any(request).(proto.Message).ProtoReflect().Descriptor().FullName().Parent() != "zitadel.project.v2" {
		return transport.Call[Reply](ctx, c.transport, "", request)
	}
	err = c.inSomeOrg(ctx, func(orgID string) (err error) {
		reply, err = transport.Call[Reply](ctx, c.transport, orgID, request)
		return err
	})
	return reply, err
}

// inSomeOrg is for the project service and the v1 API. Before they look at the object, they want the caller to hold a
// role in the request's organization, by default the caller's own. Someone who administers only others has to name one.
func (c *Client) inSomeOrg(ctx context.Context, call func(orgID string) error) error {
	const mostTried = 6
	last := *cmp.Or(c.readOrgID.Load(), new(string))
	err := call(last)
	if !IsDenied(err) {
		return err
	}
	caller, callerErr := c.Caller(ctx)
	tried := []string{"", cmp.Or(last, caller.User.OrgID)}
	for _, member := range caller.Memberships {
		orgID := cmp.Or(member.Scope.OrgID, member.OwnerOrgID)
		if slices.Contains(tried, orgID) || len(tried) > mostTried {
			continue
		}
		if tried, err = append(tried, orgID), call(orgID); !IsDenied(err) {
			c.readOrgID.Store(&orgID)
			break
		}
	}
	return cmp.Or(callerErr, err)
}

// v1Pages fetches the pages of a v1 search in an organization. name is for logs and errors.
func v1Pages[Row any](c *Client, name, orgID, path string, queries []object) func(context.Context, share.Window) (share.Page[Row], error) {
	return func(ctx context.Context, w share.Window) (share.Page[Row], error) {
		var reply struct {
			Details struct{ TotalResult json.Number }
			Result  []Row
		}
		request := object{"query": object{"offset": w.Offset, "limit": w.Limit, "asc": true}}
		if queries != nil {
			request["queries"] = queries
		}
		err := c.transport.JSON(ctx, name, orgID, path, request, &reply)
		total, _ := reply.Details.TotalResult.Int64() // Left out when zero.
		return share.Page[Row]{Rows: reply.Result, Total: int(total)}, err
	}
}

func pagination(w share.Window) *filterpb.PaginationRequest {
	return &filterpb.PaginationRequest{Offset: uint64(w.Offset), Limit: uint32(w.Limit), Asc: true}
}

func listQuery(w share.Window) *objectpb.ListQuery {
	return &objectpb.ListQuery{Offset: uint64(w.Offset), Limit: uint32(w.Limit), Asc: true}
}

func pageOf[Wire, Row any](rows []Wire, total uint64, convert func(Wire) Row) share.Page[Row] {
	page := share.Page[Row]{Rows: make([]Row, len(rows)), Total: int(total)}
	for i, row := range rows {
		page.Rows[i] = convert(row)
	}
	return page
}

// filters gathers the conditions of a list.
type filters[Wire any] []*Wire

func (f filters[Wire]) with(applies bool, filter *Wire) filters[Wire] {
	if applies {
		return append(f, filter)
	}
	return f
}

func inIDs(ids ...string) *filterpb.InIDsFilter { return &filterpb.InIDsFilter{Ids: ids} }

func isID(id string) *filterpb.IDFilter { return &filterpb.IDFilter{Id: id} }

const ignoreCase = objectpb.TextQueryMethod_TEXT_QUERY_METHOD_EQUALS_IGNORE_CASE

// where returns the rows that match, without touching rows, which others may share.
func where[Row any](rows []Row, matches func(Row) bool) []Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return !matches(row) })
}

// first returns a copy of the first row, or nil.
func first[Row any](rows []Row) *Row {
	if len(rows) == 0 {
		return nil
	}
	return new(rows[0])
}
