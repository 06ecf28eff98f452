package client

import (
	"context"
	"fmt"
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
			send:  func(ctx context.Context) error { return c.sendRole(ctx, wanted) },
			isOwn: func(found access.Role) bool { return found == wanted },
			exists: func(found access.Role) error {
				if found.Key == wanted.Key {
					return &ExistsError{Object: fmt.Sprintf("Role %q", wanted.Key), ImportID: wanted.ImportID()}
				}
				return &ExistsError{Object: fmt.Sprintf("Role %q, which differs only in letter case,", found.Key), ImportID: found.ImportID()}
			},
			unlisted: unlistedPart(fmt.Sprintf("Role %q", wanted.Key), "RemoveProjectRole"),
		}.run(ctx, c)
		if err != nil {
			return c.blameProject(ctx, wanted.ProjectID, err)
		}
		created = &wanted
		return c.confirmRole(ctx, wanted)
	})
	return created, err
}

// UpdateRole sets a role's display name and group.
func (c *Client) UpdateRole(ctx context.Context, wanted access.Role) error {
	return c.change(ctx, c.forgetRoleModel, []lock{roleLock(wanted.ProjectID, wanted.Key)}, func(ctx context.Context) error {
		err := c.sendRoleSettings(ctx, wanted)
		if c.roleFinder(wanted.ProjectID, wanted.Key).isDead(ctx, err) {
			err = unlessOwn(c.sendRole(ctx, wanted))
		}
		if err != nil {
			return err
		}
		return c.confirmRole(ctx, wanted)
	})
}

// confirmRole repairs a missing role by defining it anew. An update holds only what differs from the stored role,
// so that is repaired by way of what reads show.
func (c *Client) confirmRole(ctx context.Context, wanted access.Role) error {
	var shown *access.Role
	visible := func() (_ bool, err error) {
		shown, err = c.roleFinder(wanted.ProjectID, wanted.Key)(ctx)
		return shown != nil && *shown == wanted, err
	}
	return c.confirm(ctx, visible, func() error {
		if shown != nil {
			return inOrder(
				func() error { return c.sendRoleSettings(ctx, *shown) },
				func() error { return c.sendRoleSettings(ctx, wanted) },
			)
		}
		release, err := c.locks.acquire(ctx, roleModelLock(wanted.ProjectID))
		if err != nil {
			return err
		}
		defer release()
		return inOrder(
			func() error { return c.sendRoleRemoval(ctx, wanted.ProjectID, wanted.Key) },
			func() error { return unlessOwn(c.sendRole(ctx, wanted)) },
		)
	})
}

// DeleteRole deletes a role, and returns once it has left every user grant and project grant.
//
// The server rewrites each holder's whole list from a stored copy, so a removal must not overlap
// with another one or with a write to a user grant: either would bring a role back.
func (c *Client) DeleteRole(ctx context.Context, projectID, key string) error {
	return c.change(ctx, c.forgetRoleModel, []lock{roleLock(projectID, key), roleModelLock(projectID)}, func(ctx context.Context) error {
		removal := &roleRemoval{client: c, projectID: projectID, key: key, deadGrants: map[string]bool{}}
		if err := removal.send(ctx); err != nil {
			return err
		}
		return c.confirm(ctx, func() (bool, error) { return removal.visible(ctx) }, func() error { return removal.repair(ctx) })
	})
}

// roleRemoval is the deletion of a role, with the server's cascades.
type roleRemoval struct {
	client         *Client
	projectID, key string
	// delegating are the project grants that still showed the role at the last look.
	delegating []access.ProjectGrant
	// deadGrants holds the organizations whose project grant is a dead row, which nothing can change.
	deadGrants map[string]bool
}

func (r *roleRemoval) holders() UserGrantFilter {
	return UserGrantFilter{ProjectID: r.projectID, RoleKey: r.key}
}

// assignable is false for an unsafe key, which is in no grant as itself.
func (r *roleRemoval) assignable() bool { return access.CheckRoleKey(r.key) == nil }

func (r *roleRemoval) send(ctx context.Context) error {
	if r.assignable() {
		if err := r.client.releaseDelegatedHolders(ctx, r.holders()); err != nil {
			return err
		}
	}
	err := r.client.sendRoleRemoval(ctx, r.projectID, r.key)
	return r.client.roleFinder(r.projectID, r.key).unlessGone(ctx, err)
}

func (r *roleRemoval) visible(ctx context.Context) (bool, error) {
	gone := r.client.roleFinder(r.projectID, r.key).showsNone(ctx)
	if !r.assignable() {
		return gone()
	}
	undelegated := func() (bool, error) {
		grants, err := r.client.projectGrantQuery(ProjectGrantFilter{ProjectID: r.projectID}).all(ctx)
		r.delegating = grants.where(func(grant access.ProjectGrant) bool {
			return grant.RoleKeys.Has(r.key) && !r.deadGrants[grant.GrantedOrgID]
		})
		return len(r.delegating) == 0, err
	}
	// The role filter finds holders of a deleted role too.
	return allOf(undelegated, gone, r.client.noUserGrants(ctx, r.holders()))()
}

// repair defines the role and deletes it again. That reaches every user grant of the project, also hidden and
// dead ones, and those that another writer gave the role back to. It reaches only project grants that store it.
func (r *roleRemoval) repair(ctx context.Context) error {
	err := r.client.sendRole(ctx, access.Role{ProjectID: r.projectID, Key: r.key, DisplayName: r.key})
	if err := unlessOwn(err); err != nil {
		return err
	}
	for _, grant := range r.delegating {
		err := r.client.sendDelegation(ctx, grantPlace{r.projectID, grant.GrantedOrgID}, grant.RoleKeys)
		if hasID(err, idProjectGrantMissing) {
			r.deadGrants[grant.GrantedOrgID] = true
		} else if err != nil {
			return err
		}
	}
	return r.send(ctx)
}

func (c *Client) sendRole(ctx context.Context, role access.Role) error {
	return send[projectpb.AddProjectRoleResponse](ctx, c, role.ProjectID, projectpb.ProjectService_AddProjectRole_FullMethodName,
		&projectpb.AddProjectRoleRequest{ProjectId: role.ProjectID, RoleKey: role.Key, DisplayName: role.DisplayName, Group: &role.Group})
}

// sendRoleSettings always sends both fields, because the server clears an absent one.
func (c *Client) sendRoleSettings(ctx context.Context, role access.Role) error {
	return send[projectpb.UpdateProjectRoleResponse](ctx, c, role.ProjectID, projectpb.ProjectService_UpdateProjectRole_FullMethodName,
		&projectpb.UpdateProjectRoleRequest{ProjectId: role.ProjectID, RoleKey: role.Key, DisplayName: &role.DisplayName, Group: &role.Group})
}

func (c *Client) sendRoleRemoval(ctx context.Context, projectID, key string) error {
	return send[projectpb.RemoveProjectRoleResponse](ctx, c, projectID, projectpb.ProjectService_RemoveProjectRole_FullMethodName,
		&projectpb.RemoveProjectRoleRequest{ProjectId: projectID, RoleKey: key})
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
