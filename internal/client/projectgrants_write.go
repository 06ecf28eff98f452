package client

import (
	"context"
	"fmt"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
)

// GrantedToOwner is the problem with granting a project to the organization that owns it.
func GrantedToOwner(projectID, orgID string) *access.Problem {
	return access.Problemf("granted_org_id", "A project cannot be granted to its own owner",
		"Organization %s owns project %s and can already assign all of its roles. Name another organization, or remove this grant.", orgID, projectID)
}

// CreateProjectGrant grants a project to another organization.
func (c *Client) CreateProjectGrant(ctx context.Context, wanted access.ProjectGrant) (created *access.ProjectGrant, err error) {
	err = c.changeProjectGrant(ctx, wanted, func(ctx context.Context, place grantPlace) error {
		_, err := creation[access.ProjectGrant]{
			find: c.projectGrantFinder(place),
			send: func(ctx context.Context) error {
				return send[projectpb.CreateProjectGrantResponse](ctx, c, place.projectID, projectpb.ProjectService_CreateProjectGrant_FullMethodName,
					&projectpb.CreateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: wanted.RoleKeys})
			},
			isOwn: func(found access.ProjectGrant) bool { return found.RoleKeys.Equal(wanted.RoleKeys) },
			exists: func(*access.ProjectGrant) error {
				return &ExistsError{Object: fmt.Sprintf("A grant of project %s to organization %s", place.projectID, place.orgID), ImportID: wanted.ImportID()}
			},
		}.run(ctx, c)
		if hasID(err, idGrantedOrgUnknown) {
			return missingOrg("granted_org_id", place.orgID)
		}
		if err != nil {
			return err
		}
		created = &wanted
		return c.settleProjectGrant(ctx, wanted, true)
	})
	return created, err
}

// UpdateProjectGrant sets a project grant's roles and state. It returns a warning if
// withdrawn roles stay stored in user grants that the caller may not change.
func (c *Client) UpdateProjectGrant(ctx context.Context, wanted access.ProjectGrant) (warning *access.Problem, err error) {
	err = c.changeProjectGrant(ctx, wanted, func(ctx context.Context, place grantPlace) error {
		current, err := c.projectGrantFinder(place)(ctx)
		if err != nil {
			return err
		}
		if current == nil {
			return deletedMeanwhile(access.ProjectGrantScope(place.projectID, place.orgID).String())
		}
		withdrawn := current.RoleKeys.Minus(wanted.RoleKeys)
		// First, because afterwards nothing shows who held them, and a failed apply could not be finished.
		unchanged, err := c.withdrawFromUserGrants(ctx, place, withdrawn, current.RoleKeys.Intersect(wanted.RoleKeys))
		if err != nil {
			return err
		}
		err = send[projectpb.UpdateProjectGrantResponse](ctx, c, place.projectID, projectpb.ProjectService_UpdateProjectGrant_FullMethodName,
			&projectpb.UpdateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: wanted.RoleKeys})
		if err != nil {
			return err
		}
		warning = mayComeBack(*current, withdrawn, unchanged)
		if err := c.settleProjectGrant(ctx, wanted, current.Active); err != nil {
			return err
		}
		return c.awaitWithdrawn(ctx, place, unchanged)
	})
	return warning, err
}

// changeProjectGrant checks wanted against its project and then runs work.
func (c *Client) changeProjectGrant(ctx context.Context, wanted access.ProjectGrant, work func(context.Context, grantPlace) error) error {
	owner, err := c.ProjectOwner(ctx, wanted.ProjectID)
	if err != nil {
		return err
	}
	if owner == wanted.GrantedOrgID {
		return GrantedToOwner(wanted.ProjectID, owner)
	}
	source := grantPlace{wanted.ProjectID, owner}
	err = c.changeOnOffer(ctx, source, wanted.RoleKeys, c.forgetRoleModel, []lock{roleModelLock(wanted.ProjectID)},
		func(ctx context.Context) error { return work(ctx, grantPlace{wanted.ProjectID, wanted.GrantedOrgID}) })
	return c.blameRoles(ctx, source, wanted.RoleKeys, err)
}

// withdrawFromUserGrants rewrites the holders of the withdrawn roles, since narrowing a project grant
// only hides the roles. It returns, for each role, how many holders the caller could not rewrite.
func (c *Client) withdrawFromUserGrants(ctx context.Context, place grantPlace, withdrawn, kept access.RoleSet) (map[string]int, error) {
	unchanged := map[string]int{}
	for _, key := range withdrawn {
		holders, err := c.userGrantQuery(UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID, RoleKey: key}).all(ctx)
		if err != nil {
			return nil, err
		}
		refused, err := c.stripRoles(ctx, holders.rows, kept.Intersect)
		if err != nil {
			return nil, err
		}
		if count := holders.hidden + refused; count > 0 {
			unchanged[key] = count
		}
	}
	return unchanged, nil
}

// awaitWithdrawn waits until the narrowing has reached the user grants that were not rewritten.
func (c *Client) awaitWithdrawn(ctx context.Context, place grantPlace, unchanged map[string]int) error {
	for key := range unchanged {
		err := c.awaitNoUserGrants(ctx, UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID, RoleKey: key})
		if Is(err, NotVisible) {
			return &Error{Kind: NotVisible, Message: fmt.Sprintf("role %q is withdrawn but still in tokens; an administrator of organization %s must take it from its holders", key, place.orgID)}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func mayComeBack(grant access.ProjectGrant, withdrawn access.RoleSet, unchanged map[string]int) *access.Problem {
	var counts []string
	for _, key := range withdrawn {
		if unchanged[key] > 0 {
			counts = append(counts, fmt.Sprintf("%q in %s", key, access.Count(unchanged[key], "user grant")))
		}
	}
	if counts == nil {
		return nil
	}
	return access.Problemf("role_keys", "Withdrawn roles can come back",
		"The caller may not change the user grants of organization %q, so ZITADEL still stores %s. They have left the tokens, but return when another role that those users hold is deleted. "+
			"Have an administrator of that organization save those grants again, or apply with a caller that has ORG_USER_PERMISSION_EDITOR there.",
		grant.GrantedOrgName, strings.Join(counts, ", "))
}

// settleProjectGrant switches the grant on or off if need be, and waits until reads show it as wanted.
func (c *Client) settleProjectGrant(ctx context.Context, wanted access.ProjectGrant, active bool) error {
	var err error
	switch {
	case wanted.Active && !active:
		err = send[projectpb.ActivateProjectGrantResponse](ctx, c, wanted.ProjectID, projectpb.ProjectService_ActivateProjectGrant_FullMethodName,
			&projectpb.ActivateProjectGrantRequest{ProjectId: wanted.ProjectID, GrantedOrganizationId: wanted.GrantedOrgID})
	case !wanted.Active && active:
		err = send[projectpb.DeactivateProjectGrantResponse](ctx, c, wanted.ProjectID, projectpb.ProjectService_DeactivateProjectGrant_FullMethodName,
			&projectpb.DeactivateProjectGrantRequest{ProjectId: wanted.ProjectID, GrantedOrganizationId: wanted.GrantedOrgID})
	}
	if err != nil {
		return err
	}
	return awaitObject(ctx, c, c.projectGrantFinder(grantPlace{wanted.ProjectID, wanted.GrantedOrgID}), func(found access.ProjectGrant) bool {
		return found.Active == wanted.Active && found.RoleKeys.Equal(wanted.RoleKeys)
	})
}

// DeleteProjectGrant deletes a project grant with the user grants and members under it.
func (c *Client) DeleteProjectGrant(ctx context.Context, projectID, grantedOrgID string) error {
	return c.change(ctx, c.forgetRoleModel, []lock{roleModelLock(projectID)}, func(ctx context.Context) error {
		err := send[projectpb.DeleteProjectGrantResponse](ctx, c, projectID, projectpb.ProjectService_DeleteProjectGrant_FullMethodName,
			&projectpb.DeleteProjectGrantRequest{ProjectId: projectID, GrantedOrganizationId: grantedOrgID})
		if err := awaitGone(ctx, c, err, c.projectGrantFinder(grantPlace{projectID, grantedOrgID})); err != nil {
			return err
		}
		return c.awaitNoUserGrants(ctx, UserGrantFilter{ProjectID: projectID, OrgID: grantedOrgID})
	})
}
