package client

import "context"

// CountUserGrants returns how many user grants match, hidden ones included, in one small request.
func (c *Client) CountUserGrants(ctx context.Context, filter UserGrantFilter) (int, error) {
	return c.userGrantQuery(filter).count(ctx)
}
