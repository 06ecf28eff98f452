package client

import (
	"context"
	"fmt"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create defines a role on its project.
func (c *RoleClient) Create(ctx context.Context, wanted access.Role) (created *access.Role, err error) {
	if err := access.CheckRoleKeys("role_key", wanted.Key); err != nil {
		return nil, err
	}
	locks := []lock{roleLock(wanted.ProjectID, wanted.Key)}
	err = c.client.change(ctx, c.client.forgetRoles(wanted.ProjectID), locks, func(ctx context.Context) error {
		_, err := creation[access.Role]{
			find: func(ctx context.Context) (*access.Role, error) {
				roles, err := c.List(ctx, wanted.ProjectID)
				return first(listing[access.Role]{rows: roles}.where(func(role access.Role) bool {
					return strings.EqualFold(role.Key, wanted.Key)
				})), err
			},
			send:  func(ctx context.Context) error { return c.sendCreate(ctx, wanted) },
			isOwn: func(found access.Role) bool { return found == wanted },
			exists: func(found access.Role) error {
				if found.Key == wanted.Key {
					return &ExistsError{Object: fmt.Sprintf("Role %q", wanted.Key), ImportID: wanted.ImportID()}
				}
				return &ExistsError{
					Object:   fmt.Sprintf("Role %q, which differs only in letter case,", found.Key),
					ImportID: found.ImportID(),
				}
			},
			unlisted: unlistedPart(fmt.Sprintf("Role %q", wanted.Key), "RemoveProjectRole"),
		}.run(ctx, c.client)
		if err != nil {
			return c.client.Projects.blame(ctx, wanted.ProjectID, err)
		}
		created = &wanted
		return c.confirmAs(ctx, wanted)
	})
	return created, err
}

// Update sets a role's display name and group.
func (c *RoleClient) Update(ctx context.Context, wanted access.Role) error {
	locks := []lock{roleLock(wanted.ProjectID, wanted.Key)}
	return c.client.change(ctx, c.client.forgetRoles(wanted.ProjectID), locks, func(ctx context.Context) error {
		err := c.sendSettings(ctx, wanted)
		if c.finder(wanted.ProjectID, wanted.Key).isDead(ctx, err) {
			err = unlessOwn(c.sendCreate(ctx, wanted))
		}
		if err != nil {
			return err
		}
		return c.confirmAs(ctx, wanted)
	})
}

// confirmAs repairs a missing role by defining it anew. An update holds only what differs from the stored role,
// so that is repaired by way of what reads show.
func (c *RoleClient) confirmAs(ctx context.Context, wanted access.Role) error {
	var shown *access.Role
	visible := func() (_ bool, err error) {
		shown, err = c.finder(wanted.ProjectID, wanted.Key)(ctx)
		return shown != nil && *shown == wanted, err
	}
	return c.client.confirm(ctx, visible, func() error {
		if shown != nil {
			return inOrder(
				func() error { return c.sendSettings(ctx, *shown) },
				func() error { return c.sendSettings(ctx, wanted) },
			)
		}
		release, err := c.client.locks.Acquire(ctx, roleModelLock(wanted.ProjectID))
		if err != nil {
			return err
		}
		defer release()
		return inOrder(
			func() error { return c.sendDelete(ctx, wanted.ProjectID, wanted.Key) },
			func() error { return unlessOwn(c.sendCreate(ctx, wanted)) },
		)
	})
}

// Delete deletes a role, and returns once it has left every user grant and project grant.
//
// The server rewrites each holder's whole list from a stored copy, so a removal must not overlap
// with another one or with a write to a user grant: either would bring a role back.
func (c *RoleClient) Delete(ctx context.Context, projectID, key string) error {
	locks := []lock{roleLock(projectID, key), roleModelLock(projectID)}
	return c.client.change(ctx, c.client.forgetRoles(projectID), locks, func(ctx context.Context) error {
		removal := &roleRemoval{client: c.client, projectID: projectID, key: key, deadGrants: map[string]bool{}}
		if err := removal.send(ctx); err != nil {
			return err
		}
		return c.client.confirm(ctx, func() (bool, error) { return removal.visible(ctx) },
			func() error { return removal.repair(ctx) })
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
		if err := r.client.Roles.releaseDelegatedHolders(ctx, r.holders()); err != nil {
			return err
		}
	}
	err := r.client.Roles.sendDelete(ctx, r.projectID, r.key)
	return r.client.Roles.finder(r.projectID, r.key).unlessGone(ctx, err)
}

func (r *roleRemoval) visible(ctx context.Context) (bool, error) {
	gone := r.client.Roles.finder(r.projectID, r.key).showsNone(ctx)
	if !r.assignable() {
		return gone()
	}
	undelegated := func() (bool, error) {
		grants, err := r.client.ProjectGrants.query(ProjectGrantFilter{ProjectID: r.projectID}).all(ctx)
		r.delegating = grants.where(func(grant access.ProjectGrant) bool {
			return grant.RoleKeys.Has(r.key) && !r.deadGrants[grant.GrantedOrgID]
		})
		return len(r.delegating) == 0, err
	}
	// The role filter finds holders of a deleted role too.
	return allOf(undelegated, gone, r.client.UserGrants.showsNone(ctx, r.holders()))()
}

// repair defines the role and deletes it again. That reaches every user grant of the project, also hidden and
// dead ones, and those that another writer gave the role back to. It reaches only project grants that store it.
func (r *roleRemoval) repair(ctx context.Context) error {
	err := r.client.Roles.sendCreate(ctx, access.Role{ProjectID: r.projectID, Key: r.key, DisplayName: r.key})
	if err := unlessOwn(err); err != nil {
		return err
	}
	for _, grant := range r.delegating {
		err := r.client.ProjectGrants.sendDelegation(ctx, grantPlace{r.projectID, grant.GrantedOrgID}, grant.RoleKeys)
		if transport.HasID(err, idProjectGrantMissing) {
			r.deadGrants[grant.GrantedOrgID] = true
		} else if err != nil {
			return err
		}
	}
	return r.send(ctx)
}

func (c *RoleClient) sendCreate(ctx context.Context, role access.Role) error {
	return send(ctx, c.client, role.ProjectID,
		&projectpb.AddProjectRoleRequest{
			ProjectId: role.ProjectID, RoleKey: role.Key, DisplayName: role.DisplayName, Group: &role.Group,
		})
}

// sendSettings always sends both fields, because the server clears an absent one.
func (c *RoleClient) sendSettings(ctx context.Context, role access.Role) error {
	return send(ctx, c.client, role.ProjectID,
		&projectpb.UpdateProjectRoleRequest{
			ProjectId: role.ProjectID, RoleKey: role.Key, DisplayName: &role.DisplayName, Group: &role.Group,
		})
}

func (c *RoleClient) sendDelete(ctx context.Context, projectID, key string) error {
	return send(ctx, c.client, projectID,
		&projectpb.RemoveProjectRoleRequest{ProjectId: projectID, RoleKey: key})
}

// releaseDelegatedHolders takes the role from its holders in granted organizations before the server
// does. Their stored lists may still hold roles that were withdrawn in the console, which the server's
// own rewrite would put back into tokens.
func (c *RoleClient) releaseDelegatedHolders(ctx context.Context, holders UserGrantFilter) error {
	listed, err := c.client.UserGrants.query(holders).all(ctx)
	if err != nil {
		return err
	}
	delegated := listed.where(func(grant access.UserGrant) bool { return grant.OrgID != grant.ProjectOrgID })
	_, err = c.client.UserGrants.stripRoles(ctx, delegated, func(keys access.RoleSet) access.RoleSet {
		return keys.Minus(access.Roles(holders.RoleKey))
	})
	return err
}

func roleLock(projectID, key string) lock {
	return objectLock("role", projectID+":"+strings.ToLower(key))
}
