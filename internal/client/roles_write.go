package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create defines a role on its project.
func (c *RoleClient) Create(ctx context.Context, wanted access.Role) (*access.Role, error) {
	return c.create(ctx, wanted, false)
}

func (c *RoleClient) create(ctx context.Context, wanted access.Role, knownFree bool) (created *access.Role, err error) {
	if err := access.CheckRoleKeys("role_key", wanted.Key); err != nil {
		return nil, err
	}
	object := fmt.Sprintf("Role %q", wanted.Key)
	knownFree = c.client.newborn.fill(rolesOf(wanted.ProjectID)) || knownFree
	err = c.change(ctx, wanted, func(ctx context.Context) error {
		_, err := creation[access.Role]{
			find: func(ctx context.Context) (*access.Role, error) {
				roles, err := c.List(ctx, wanted.ProjectID)
				return first(where(roles, func(role access.Role) bool { return strings.EqualFold(role.Key, wanted.Key) })), err
			},
			send: c.sendCreate(wanted), passed: c.client.caughtUp(wanted.ProjectID, rolesTable), knownFree: knownFree,
			isOwn: func(found access.Role) bool { return found == wanted },
			exists: func(found access.Role) error {
				if found.Key != wanted.Key {
					object = fmt.Sprintf("Role %q, which differs only in letter case,", found.Key)
				}
				return &ExistsError{Object: object, ImportID: found.ImportID()}
			},
			unlisted: unlistedPart(object, "RemoveProjectRole"),
		}.run(ctx, c.client)
		if err != nil {
			return c.client.Projects.blame(ctx, wanted.ProjectID, err)
		}
		created = &wanted
		return c.confirm(ctx, wanted)
	})
	return created, err
}

// Update sets a role's display name and group.
func (c *RoleClient) Update(ctx context.Context, wanted access.Role) error {
	return c.change(ctx, wanted, func(ctx context.Context) error {
		err := c.sendSettings(wanted)(ctx)
		if c.client.isDead(ctx, err, c.finder(wanted.ProjectID, wanted.Key).gone, c.client.caughtUp(wanted.ProjectID, rolesTable)) {
			err = again(c.sendCreate(wanted))(ctx)
		}
		if err != nil {
			return err
		}
		return c.confirm(ctx, wanted)
	})
}

func (c *RoleClient) change(ctx context.Context, role access.Role, work step, more ...share.Lock) error {
	locks := append([]share.Lock{objectLock("role", strings.ToLower(role.ImportID()))}, more...)
	return c.client.change(ctx, c.client.forgetRoles(role.ProjectID), locks, work)
}

// confirm repairs a missing role by defining it anew. An update holds only what differs from the stored role,
// so that is repaired by way of what reads show.
func (c *RoleClient) confirm(ctx context.Context, wanted access.Role) error {
	var shown *access.Role
	inUse := func(ctx context.Context) (bool, error) { return c.InUse(ctx, wanted.ProjectID, wanted.Key) }
	return c.client.writer.Do(ctx, commit.Write{
		What: fmt.Sprintf("role %q", wanted.Key), Passed: c.client.caughtUp(wanted.ProjectID, rolesTable),
		Shown: func(ctx context.Context) (_ bool, err error) {
			shown, err = c.finder(wanted.ProjectID, wanted.Key)(ctx)
			return shown != nil && *shown == wanted, err
		},
		Repair: func(ctx context.Context) error {
			if shown != nil {
				return inOrder(c.sendSettings(*shown), c.sendSettings(wanted))(ctx)
			}
			return c.client.writer.Change(ctx, []share.Lock{cascadeLock(wanted.ProjectID, false)},
				unlessUsed(inUse, c.sendDelete(wanted), again(c.sendCreate(wanted))))
		},
	})
}

// Delete deletes a role, and returns once it has left every user grant and project grant.
//
// The server rewrites each holder's whole list from a stored copy, so a removal must not overlap
// with another one or with a write to a user grant: either would bring a role back.
func (c *RoleClient) Delete(ctx context.Context, projectID, key string) error {
	role := access.Role{ProjectID: projectID, Key: key, DisplayName: key}
	holders := UserGrantFilter{ProjectID: projectID, RoleKey: key}
	deletion := commit.Write{
		What: fmt.Sprintf("the deletion of role %q", key), Send: c.sendDelete(role), Shown: c.finder(projectID, key).gone,
		Passed: c.client.caughtUp(projectID, rolesTable, projectGrantsTable, userGrantsTable),
	}
	var delegating []access.ProjectGrant
	// deadGrants holds the organizations whose project grant is a dead row, which nothing can change.
	deadGrants := map[string]bool{}
	undelegated := func(ctx context.Context) (bool, error) {
		grants, err := c.client.ProjectGrants.query(ProjectGrantFilter{ProjectID: projectID}).All(ctx)
		delegating = where(grants.Rows, func(g access.ProjectGrant) bool { return g.RoleKeys.Has(key) && !deadGrants[g.GrantedOrgID] })
		return len(delegating) == 0, err
	}
	rewriteDelegations := func(ctx context.Context) error {
		for _, grant := range delegating {
			place, kept := grantPlace{projectID, grant.GrantedOrgID}, grant.RoleKeys.Minus(access.Roles(key))
			err := c.client.ProjectGrants.delegateAgain(place, kept, key)(ctx)
			if deadGrants[place.orgID] = transport.HasID(err, idProjectGrantMissing); err != nil && !deadGrants[place.orgID] {
				return err
			}
		}
		return nil
	}
	// An unsafe key is in no grant as itself. For others, the role filter finds holders even once it is deleted.
	if access.CheckRoleKey(key) == nil {
		deletion.Send = inOrder(c.releaseDelegatedHolders(holders), deletion.Send)
		deletion.Shown = commit.All(undelegated, deletion.Shown, c.client.UserGrants.noneMatch(holders))
	}
	// Deleting it again reaches every user grant of the project, also hidden and dead ones.
	deletion.Repair = reAdding(deletion.What, "defined the role again, for nobody", again(c.sendCreate(role)), func(ctx context.Context) error {
		return errors.Join(rewriteDelegations(ctx), c.sendDelete(role)(ctx))
	})
	return c.change(ctx, role, func(ctx context.Context) error {
		c.client.newborn.forget()
		return c.client.remove(ctx, deletion)
	}, cascadeLock(projectID, false))
}

// releaseDelegatedHolders takes the role from its holders in granted organizations before the server
// does. Their stored lists may still hold roles that were withdrawn in the console, which the server's
// own rewrite would put back into tokens.
func (c *RoleClient) releaseDelegatedHolders(holders UserGrantFilter) step {
	return func(ctx context.Context) error {
		listed, err := c.client.UserGrants.query(holders).All(ctx)
		if err != nil {
			return err
		}
		delegated := where(listed.Rows, func(grant access.UserGrant) bool { return grant.OrgID != grant.ProjectOrgID })
		_, err = c.client.UserGrants.prepareCascade(ctx, delegated, func(ctx context.Context, g *grantWrite) error {
			return g.setRoles(ctx, g.row.RoleKeys.Minus(access.Roles(holders.RoleKey)))
		})
		return err
	}
}

func (c *RoleClient) sendCreate(role access.Role) step {
	return sends(c.client, role.ProjectID, &projectpb.AddProjectRoleRequest{
		ProjectId: role.ProjectID, RoleKey: role.Key, DisplayName: role.DisplayName, Group: &role.Group,
	})
}

// sendSettings always sends both fields, because the server clears an absent one.
func (c *RoleClient) sendSettings(role access.Role) step {
	return sends(c.client, role.ProjectID, &projectpb.UpdateProjectRoleRequest{
		ProjectId: role.ProjectID, RoleKey: role.Key, DisplayName: &role.DisplayName, Group: &role.Group,
	})
}

func (c *RoleClient) sendDelete(role access.Role) step {
	return sends(c.client, role.ProjectID, &projectpb.RemoveProjectRoleRequest{ProjectId: role.ProjectID, RoleKey: role.Key})
}

// RoleSetChange is a SetChange for all roles of a project. Its maps are by key.
type RoleSetChange struct {
	Shown, Wanted map[string]access.Role
	Adopt         bool
}

// RoleSetResult is a SetResult by role key.
type RoleSetResult struct {
	Failed    map[string]error
	Unplanned access.RoleSet
}

// WouldDeleteError refuses to adopt a project's roles.
type WouldDeleteError struct{ Keys access.RoleSet }

func (e *WouldDeleteError) Error() string { return "these roles would be deleted: " + e.Keys.String() }

// ChangeSet carries out a reviewed change to all roles of a project.
func (c *RoleClient) ChangeSet(ctx context.Context, projectID string, change RoleSetChange) (RoleSetResult, error) {
	current, err := c.ListSet(ctx, projectID)
	wanted, shown := slices.Sorted(maps.Keys(change.Wanted)), slices.Sorted(maps.Keys(change.Shown))
	unwanted := access.KeysOf(current).Minus(wanted)
	if err == nil && change.Adopt && len(unwanted) > 0 {
		err = &WouldDeleteError{Keys: unwanted}
	}
	if err != nil {
		return RoleSetResult{}, err
	}
	result := RoleSetResult{Failed: map[string]error{}, Unplanned: unwanted.Minus(shown)}
	write := func(ctx context.Context, key string) (err error) {
		role, stays := change.Wanted[key]
		switch existing := roleWithKey(current, key); {
		case !stays:
			err = c.Delete(ctx, projectID, key)
		case existing == nil:
			_, err = c.create(ctx, role, true)
		case *existing != role:
			err = c.Update(ctx, role)
		}
		return err
	}
	// Keys are unique ignoring case, so one that is only respelled has to make room first.
	respelled := where(unwanted.Intersect(shown), func(old string) bool {
		return slices.ContainsFunc(wanted, func(key string) bool { return strings.EqualFold(key, old) })
	})
	for _, keys := range [][]string{respelled, wanted, unwanted.Intersect(shown).Minus(respelled)} {
		for i, err := range commit.Each(ctx, c.client.writer, "the roles of project "+projectID, keys, write) {
			if err != nil {
				result.Failed[keys[i]] = err
			}
		}
	}
	if len(result.Failed)+len(result.Unplanned) == 0 && len(wanted) > 0 {
		// Reads have just shown each of them, and the grants that follow will ask.
		roles := make([]access.Role, len(wanted))
		for i, key := range wanted {
			roles[i] = change.Wanted[key]
		}
		c.byProject.Set(ctx, projectID, roles)
	}
	return result, nil
}
