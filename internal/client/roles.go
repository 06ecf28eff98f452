package client

import (
	"cmp"
	"context"
	"slices"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// RoleClient reads and writes the roles of projects.
type RoleClient struct {
	client    *Client
	byProject share.Memo[string, []access.Role]
	reads     share.Batcher[string, string, []access.Role]
}

func newRoleClient(client *Client) *RoleClient {
	c := &RoleClient{client: client}
	c.reads.Fetch = c.fetch
	return c
}

// All returns a project's roles by key; none if there is no such project.
func (c *RoleClient) All(ctx context.Context, projectID string) ([]access.Role, error) {
	return c.byProject.Get(ctx, projectID, func(ctx context.Context) ([]access.Role, error) { return c.List(ctx, projectID) })
}

// List is All, asked afresh.
func (c *RoleClient) List(ctx context.Context, projectID string) ([]access.Role, error) {
	return c.reads.Get(ctx, projectID)
}

// ListSet is List for a set that is about to be written.
func (c *RoleClient) ListSet(ctx context.Context, projectID string) ([]access.Role, error) {
	if c.client.newborn.isEmpty(rolesOf(projectID)) {
		return nil, nil
	}
	return c.List(ctx, projectID)
}

// Get returns the role with exactly this key.
func (c *RoleClient) Get(ctx context.Context, projectID, key string) (*access.Role, error) {
	roles, err := c.All(ctx, projectID)
	if role := roleWithKey(roles, key); role != nil || err != nil {
		return role, err
	}
	return c.finder(projectID, key)(ctx)
}

func (c *RoleClient) finder(projectID, key string) finder[access.Role] {
	return func(ctx context.Context) (*access.Role, error) {
		roles, err := c.List(ctx, projectID)
		return roleWithKey(roles, key), err
	}
}

func roleWithKey(sorted []access.Role, key string) *access.Role {
	i, found := slices.BinarySearchFunc(sorted, key, func(role access.Role, key string) int {
		return strings.Compare(role.Key, key)
	})
	if found {
		return new(sorted[i])
	}
	return nil
}

func (c *RoleClient) fetch(ctx context.Context, projectID string, _ []string) ([]access.Role, error) {
	listed, err := share.Query[access.Role]{
		Pager:    c.client.pager,
		Identify: func(role access.Role) string { return role.Key },
		Fetch: func(ctx context.Context, w share.Window) (share.Page[access.Role], error) {
			reply, err := read[projectpb.ListProjectRolesResponse](ctx, c.client,
				&projectpb.ListProjectRolesRequest{
					ProjectId: projectID, Pagination: pagination(w),
					SortingColumn: projectpb.ProjectRoleFieldName_PROJECT_ROLE_FIELD_NAME_KEY.Enum(),
				})
			return pageOf(reply.GetProjectRoles(), reply.GetPagination().GetTotalResult(), roleFromWire), err
		},
	}.All(ctx)
	switch {
	case err != nil:
		return nil, err
	case listed.Hidden > 0:
		return nil, hiddenError("the roles of project %s", projectID)
	case len(listed.Rows) == 0:
		return nil, c.client.Projects.proveEmpty(ctx, projectID)
	}
	slices.SortFunc(listed.Rows, func(a, b access.Role) int { return strings.Compare(a.Key, b.Key) })
	return listed.Rows, nil
}

func roleFromWire(role *projectpb.ProjectRole) access.Role {
	// A display name can be cleared but not set to nothing, so a cleared one counts as the default.
	return access.Role{
		ProjectID: role.GetProjectId(), Key: role.GetKey(), DisplayName: cmp.Or(role.GetDisplayName(), role.GetKey()),
		Group: role.GetGroup(),
	}
}

// InUse reports whether deleting a role would change a user grant or a project grant, hidden ones included.
func (c *RoleClient) InUse(ctx context.Context, projectID, key string) (bool, error) {
	holders, err := c.client.UserGrants.Count(ctx, UserGrantFilter{ProjectID: projectID, RoleKey: key})
	if holders > 0 || err != nil {
		return true, err
	}
	grants, hidden, err := c.client.ProjectGrants.List(ctx, ProjectGrantFilter{ProjectID: projectID})
	delegates := func(grant access.ProjectGrant) bool { return grant.RoleKeys.Has(key) }
	return hidden > 0 || slices.ContainsFunc(grants, delegates), err
}
