package client

import (
	"cmp"
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Offer returns the roles that an organization may assign on a project, or a problem if the project is
// missing or not granted to it. It is nil if the owner's roles are hidden; the server then checks them.
func (c *RoleClient) Offer(ctx context.Context, projectID, orgID string) (*access.Offer, error) {
	return c.offer(ctx, grantPlace{projectID, orgID}, c.All, c.client.ProjectGrants.findShared)
}

func (c *RoleClient) offer(
	ctx context.Context, place grantPlace,
	roles func(context.Context, string) ([]access.Role, error),
	projectGrant func(context.Context, grantPlace) (*access.ProjectGrant, error),
) (*access.Offer, error) {
	project, err := c.client.Projects.Known(ctx, place.projectID)
	if err != nil {
		return nil, err
	}
	if project.OrgID == place.orgID {
		defined, err := roles(ctx, place.projectID)
		if IsDenied(err) {
			return nil, nil
		}
		return &access.Offer{ProjectName: project.Name, Keys: access.KeysOf(defined)}, err
	}
	grant, err := projectGrant(ctx, place)
	if err != nil {
		return nil, err
	}
	if grant == nil {
		return nil, access.Problemf("org_id",
			fmt.Sprintf("Project %q is not granted to organization %s", project.Name, place.orgID),
			"Roles are assigned in the project's own organization, %s, or in one that has a project grant. If this "+
				"configuration creates that grant, take org_id from its granted_org_id so that it is created first.",
			project.OrgID)
	}
	return &access.Offer{ProjectName: project.Name, GrantedOrgName: grant.GrantedOrgName, Keys: grant.RoleKeys}, nil
}

// checkOffer refuses keys that are not on offer. Delegation is read afresh unless this run has just made it,
// because a server with the feature IMPROVED_PERFORMANCE_USER_GRANT does not check it.
func (c *RoleClient) checkOffer(ctx context.Context, place grantPlace, keys access.RoleSet,
	roles func(context.Context, string) ([]access.Role, error)) error {
	offer, err := c.offer(ctx, place, roles, func(ctx context.Context, place grantPlace) (*access.ProjectGrant, error) {
		return c.client.ProjectGrants.unlessNewborn(ctx, place, c.client.ProjectGrants.finder(place))
	})
	if offer == nil || err != nil {
		return err
	}
	if problem := offer.Check(keys); problem != nil {
		return problem
	}
	return nil
}

// changeOnOffer is change for work that assigns or delegates keys. It waits for keys that are not on offer yet.
func (c *RoleClient) changeOnOffer(ctx context.Context, place grantPlace, keys access.RoleSet, outdate func(),
	wanted []share.Lock, work step) error {
	if err := access.CheckRoleKeys("role_keys", keys...); err != nil {
		return err
	}
	roles := c.All
	return c.client.writer.AwaitDependency(ctx, func() (missing bool, err error) {
		err = c.client.change(ctx, outdate, wanted, func(ctx context.Context) error {
			if refusal := c.checkOffer(ctx, place, keys, roles); refusal != nil {
				missing = isProblem(refusal)
				return refusal
			}
			return work(ctx)
		})
		roles = c.List
		return missing, err
	})
}

// blame words the server's own refusal of a role, which comes when the roles are hidden from the caller or just changed.
func (c *RoleClient) blame(ctx context.Context, place grantPlace, keys access.RoleSet, err error) error {
	if !transport.HasID(err, idAssignedRoleUnknown, idDelegatedRoleUnknown) {
		return err
	}
	return cmp.Or[error](c.checkOffer(ctx, place, keys, c.List),
		access.Problemf("role_keys", "A role is not defined on the project",
			"At least one of these is not, and keys must match to the letter: %s. %v", keys, err))
}
