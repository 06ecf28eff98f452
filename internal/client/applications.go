package client

import (
	"context"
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
		Fetch:    v1Pages[application](c.client, "v1 application search", ownerOrgID, path, nil),
	}.All(ctx)
	return slices.ContainsFunc(listed.Rows, func(a application) bool { return a.SAMLConfig != nil }), err
}
