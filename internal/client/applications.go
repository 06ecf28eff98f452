package client

import (
	"context"
	"encoding/json"
	"net/url"
	"slices"

	"terraform-provider-zitadelrbac/internal/client/share"
)

// HasSAMLApplication reports whether people can log in to a project without getting a token.
func (c *ProjectClient) HasSAMLApplication(ctx context.Context, projectID, ownerOrgID string) (bool, error) {
	type application struct {
		ID         string
		SAMLConfig *struct{}
	}
	path := "/management/v1/projects/" + url.PathEscape(projectID) + "/apps/_search"
	listed, err := share.Query[application]{
		Pager:    c.client.pager,
		Identify: func(a application) string { return a.ID },
		Fetch: func(ctx context.Context, w share.Window) (share.Page[application], error) {
			var reply struct {
				Details struct{ TotalResult json.Number }
				Result  []application
			}
			request := object{"query": object{"offset": w.Offset, "limit": w.Limit, "asc": true}}
			err := c.client.transport.JSON(ctx, "v1 application search", ownerOrgID, path, request, &reply)
			total, _ := reply.Details.TotalResult.Int64() // Left out when zero.
			return share.Page[application]{Rows: reply.Result, Total: int(total)}, err
		},
	}.All(ctx)
	return slices.ContainsFunc(listed.Rows, func(a application) bool { return a.SAMLConfig != nil }), err
}
