package client

import (
	"context"
	"fmt"
	"slices"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
)

// CreateRole defines a role on its project.
func (c *Client) CreateRole(ctx context.Context, wanted access.Role) (created *access.Role, err error) {
	if err := access.CheckRoleKeys("role_key", wanted.Key); err != nil {
		return nil, err
	}
	err = c.change(ctx, c.forgetRoleModel, []lock{roleLock(wanted.ProjectID, wanted.Key)}, func(ctx context.Context) error {
		_, err := creation[access.Role]{
			find: func(ctx context.Context) (*access.Role, error) {
				roles, err := c.ListRoles(ctx, wanted.ProjectID)
				return first(listing[access.Role]{rows: roles}.where(func(role access.Role) bool { return strings.EqualFold(role.Key, wanted.Key) })), err
			},
			send: func(ctx context.Context) error {
				return send[projectpb.AddProjectRoleResponse](ctx, c, wanted.ProjectID, projectpb.ProjectService_AddProjectRole_FullMethodName,
					&projectpb.AddProjectRoleRequest{ProjectId: wanted.ProjectID, RoleKey: wanted.Key, DisplayName: wanted.DisplayName, Group: &wanted.Group})
			},
			isOwn: func(found access.Role) bool { return found == wanted },
			exists: func(found *access.Role) error {
				if found == nil || found.Key == wanted.Key {
					return &ExistsError{Object: fmt.Sprintf("Role %q", wanted.Key), ImportID: wanted.ImportID()}
				}
				return &ExistsError{Object: fmt.Sprintf("Role %q, which differs only in letter case,", found.Key), ImportID: found.ImportID()}
			},
		}.run(ctx, c)
		if err != nil {
			return c.blameProject(ctx, wanted.ProjectID, err)
		}
		created = &wanted
		return c.awaitRole(ctx, wanted)
	})
	return created, err
}

// UpdateRole sets a role's display name and group.
func (c *Client) UpdateRole(ctx context.Context, wanted access.Role) error {
	return c.change(ctx, c.forgetRoleModel, []lock{roleLock(wanted.ProjectID, wanted.Key)}, func(ctx context.Context) error {
		// Both fields are always sent, because the server clears an absent one.
		err := send[projectpb.UpdateProjectRoleResponse](ctx, c, wanted.ProjectID, projectpb.ProjectService_UpdateProjectRole_FullMethodName,
			&projectpb.UpdateProjectRoleRequest{ProjectId: wanted.ProjectID, RoleKey: wanted.Key, DisplayName: &wanted.DisplayName, Group: &wanted.Group})
		if err != nil {
			return err
		}
		return c.awaitRole(ctx, wanted)
	})
}

func (c *Client) awaitRole(ctx context.Context, wanted access.Role) error {
	return awaitObject(ctx, c, c.roleFinder(wanted.ProjectID, wanted.Key), func(found access.Role) bool { return found == wanted })
}

// DeleteRole deletes a role, and returns once it has left every user grant and project grant.
//
// The server rewrites each holder's whole list from a stored copy, so a removal must not overlap
// with another one or with a write to a user grant: either would bring a role back.
func (c *Client) DeleteRole(ctx context.Context, projectID, key string) error {
	return c.change(ctx, c.forgetRoleModel, []lock{roleLock(projectID, key), roleModelLock(projectID)}, func(ctx context.Context) error {
		holders := UserGrantFilter{ProjectID: projectID, RoleKey: key}
		// An unsafe key is in no grant as itself.
		assignable := access.CheckRoleKey(key) == nil
		if assignable {
			if err := c.releaseDelegatedHolders(ctx, holders); err != nil {
				return err
			}
		}
		err := send[projectpb.RemoveProjectRoleResponse](ctx, c, projectID, projectpb.ProjectService_RemoveProjectRole_FullMethodName,
			&projectpb.RemoveProjectRoleRequest{ProjectId: projectID, RoleKey: key})
		if err := awaitGone(ctx, c, err, c.roleFinder(projectID, key)); err != nil || !assignable {
			return err
		}
		if err := c.awaitRoleUnheld(ctx, holders); err != nil {
			return err
		}
		return c.await(ctx, func() (bool, error) {
			delegating, err := c.projectGrantQuery(ProjectGrantFilter{ProjectID: projectID}).all(ctx)
			return !slices.ContainsFunc(delegating.rows, func(grant access.ProjectGrant) bool { return grant.RoleKeys.Has(key) }), err
		})
	})
}

// releaseDelegatedHolders takes the role from its holders in granted organizations before the server
// does. Their stored lists may still hold roles that were withdrawn in the console, which the server's
// own rewrite would put back into tokens.
func (c *Client) releaseDelegatedHolders(ctx context.Context, holders UserGrantFilter) error {
	listed, err := c.userGrantQuery(holders).all(ctx)
	if err != nil {
		return err
	}
	delegated := listed.where(func(grant access.UserGrant) bool { return grant.OrgID != grant.ProjectOrgID })
	_, err = c.stripRoles(ctx, delegated, func(keys access.RoleSet) access.RoleSet { return keys.Minus(access.Roles(holders.RoleKey)) })
	return err
}

// awaitRoleUnheld waits until the role filter, which sees deleted roles too, finds nobody.
// Holders that remain were overwritten by a writer outside this client, and are rewritten.
func (c *Client) awaitRoleUnheld(ctx context.Context, holders UserGrantFilter) error {
	unheld := func() (bool, error) {
		total, err := c.CountUserGrants(ctx, holders)
		return total == 0, err
	}
	if done, err := poll(ctx, lagAllowance, unheld); done || err != nil {
		return err
	}
	remaining, err := c.userGrantQuery(holders).all(ctx)
	if err != nil {
		return err
	}
	// The v2 list leaves the deleted key out, so writing back what it shows clears it.
	if _, err := c.stripRoles(ctx, remaining.rows, func(keys access.RoleSet) access.RoleSet { return keys }); err != nil {
		return err
	}
	if err = c.await(ctx, unheld); Is(err, NotVisible) {
		return &Error{Kind: NotVisible, Message: fmt.Sprintf("role %q is deleted but still in the tokens of some users; saving their grants again clears it", holders.RoleKey)}
	}
	return err
}

// blameProject words a refusal as a missing project, if that is the reason.
func (c *Client) blameProject(ctx context.Context, projectID string, err error) error {
	if Is(err, Refused, NotFound) {
		if project, readErr := c.fetchProject(ctx, projectID); project == nil && readErr == nil {
			return MissingProject(projectID)
		}
	}
	return err
}

func roleLock(projectID, key string) lock {
	return objectLock("role", projectID+":"+strings.ToLower(key))
}
