package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// GrantedToOwner is the problem with granting a project to the organization that owns it.
func GrantedToOwner(projectID, orgID string) *access.Problem {
	return access.Problemf("granted_org_id", "A project cannot be granted to its own owner",
		"Organization %s owns project %s and can already assign all of its roles. "+
			"Name another organization, or remove this grant.", orgID, projectID)
}

// Create grants a project to another organization.
func (c *ProjectGrantClient) Create(ctx context.Context, wanted access.ProjectGrant) (created *access.ProjectGrant, err error) {
	// A new project grant touches no user grants but its organization's, and those only in a repair.
	locks := []lock{placeLock(grantPlace{wanted.ProjectID, wanted.GrantedOrgID}, false), assignmentLock(wanted.ProjectID)}
	err = c.checkAndChange(ctx, wanted, locks, func(ctx context.Context, place grantPlace) error {
		exists, err := c.add(ctx, place, wanted)
		if exists {
			created = &wanted
		}
		return err
	})
	return created, err
}

// add reports whether the grant exists, which it may even after an error.
func (c *ProjectGrantClient) add(ctx context.Context, place grantPlace, wanted access.ProjectGrant) (exists bool, err error) {
	find := c.finder(place)
	var deadSince time.Time
	findLive := func(ctx context.Context) (*access.ProjectGrant, error) {
		found, err := find(ctx)
		if found == nil || !found.CreatedAt.After(deadSince) {
			return nil, err
		}
		dead, err := c.isDead(ctx, place)
		if dead {
			deadSince = found.CreatedAt
			return nil, nil
		}
		return found, err
	}
	sendGrant := func(ctx context.Context) error {
		return send(ctx, c.client, place.projectID,
			&projectpb.CreateProjectGrantRequest{
				ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: wanted.RoleKeys,
			})
	}
	object := fmt.Sprintf("A grant of project %s to organization %s", place.projectID, place.orgID)
	_, err = creation[access.ProjectGrant]{
		find:     findLive,
		send:     sendGrant,
		isOwn:    func(found access.ProjectGrant) bool { return found.RoleKeys.Equal(wanted.RoleKeys) },
		exists:   func(access.ProjectGrant) error { return &ExistsError{Object: object, ImportID: wanted.ImportID()} },
		unlisted: unlistedPart(object, "DeleteProjectGrant"),
	}.run(ctx, c.client)
	if transport.HasID(err, idGrantedOrgUnknown) {
		return false, missingOrg("granted_org_id", place.orgID)
	}
	if err != nil {
		return false, err
	}
	visible := find.shows(ctx, func(found access.ProjectGrant) bool { return found.Active && found.CreatedAt.After(deadSince) })
	err = c.client.confirm(ctx, visible, func() error {
		return inOrder(
			func() error { return c.sendActive(ctx, place, false) },
			func() error { return c.sendDelete(ctx, place) },
			func() error { return unlessOwn(sendGrant(ctx)) },
		)
	})
	if err != nil {
		return true, err
	}
	return true, c.setActive(ctx, place, true, wanted.Active)
}

// Update sets a project grant's roles and state. It returns a warning if
// withdrawn roles stay stored in user grants that the caller may not change.
func (c *ProjectGrantClient) Update(ctx context.Context, wanted access.ProjectGrant) (warning *access.Problem, err error) {
	locks := []lock{roleModelLock(wanted.ProjectID)}
	err = c.checkAndChange(ctx, wanted, locks, func(ctx context.Context, place grantPlace) error {
		find := c.finder(place)
		current, err := find(ctx)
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
		err = c.delegate(ctx, place, current.RoleKeys, wanted.RoleKeys)
		if find.isDead(ctx, err) {
			warning = leftoverProjectGrant(*current)
			_, err = c.add(ctx, place, wanted)
			return err
		}
		if err != nil {
			return err
		}
		warning = mayComeBack(*current, withdrawn, unchanged)
		return c.setActive(ctx, place, current.Active, wanted.Active)
	})
	return warning, err
}

// delegate changes a project grant's roles, and returns once the withdrawn ones have left its user grants too.
func (c *ProjectGrantClient) delegate(ctx context.Context, place grantPlace, shown, wanted access.RoleSet) error {
	if err := c.sendDelegation(ctx, place, wanted); err != nil {
		return err
	}
	delegated := c.finder(place).shows(ctx, func(found access.ProjectGrant) bool { return found.RoleKeys.Equal(wanted) })
	withdrawn := shown.Minus(wanted)
	holders := func(key string) UserGrantFilter {
		return UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID, RoleKey: key}
	}
	checks := []func() (bool, error){delegated}
	for _, key := range withdrawn {
		checks = append(checks, c.client.UserGrants.showsNone(ctx, holders(key)))
	}
	// The server ignores a list that equals the stored one. A key twice is another list with the same meaning.
	// No user grant gains from a wider list, so one that reads showed will do on the way to an empty one.
	detour := []string(shown)
	if len(wanted) > 0 {
		detour = append(slices.Clone(wanted), wanted[0])
	}
	repairs := 0
	err := c.client.confirm(ctx, allOf(checks...), func() error {
		// Narrowing does not reach user grants that skipped the delegation check, or belong to an earlier project grant.
		repairs++
		if repairs > mostNarrowings {
			if done, _ := delegated(); done {
				return errStillHeld
			}
		}
		return inOrder(
			func() error { return c.sendDelegation(ctx, place, detour) },
			func() error { return c.sendDelegation(ctx, place, wanted) },
		)
	})
	if errors.Is(err, errStillHeld) {
		return c.explainStillHeld(ctx, place, withdrawn)
	}
	return err
}

// mostNarrowings is how often a narrowing is repeated for the sake of user grants that keep a withdrawn role.
const mostNarrowings = 2

var errStillHeld = errors.New("a withdrawn role is still held")

// explainStillHeld returns nil if only inactive rows hold the withdrawn roles.
func (c *ProjectGrantClient) explainStillHeld(ctx context.Context, place grantPlace, withdrawn access.RoleSet) error {
	for _, key := range withdrawn {
		filter := UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID, RoleKey: key, Active: new(true)}
		holders, err := c.client.UserGrants.query(filter).all(ctx)
		if err == nil {
			err = c.client.UserGrants.refuseDeadGrants(ctx, holders.rows, "")
		}
		if err != nil {
			return err
		}
		if len(holders.rows)+holders.hidden > 0 {
			return &transport.Error{Kind: transport.NotVisible, Message: fmt.Sprintf(
				"role %q is withdrawn but still in tokens; an administrator of organization %s must take it from its "+
					"holders", key, place.orgID)}
		}
	}
	return nil
}

func (c *ProjectGrantClient) sendDelegation(ctx context.Context, place grantPlace, keys []string) error {
	return send(ctx, c.client, place.projectID,
		&projectpb.UpdateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: keys})
}

// checkAndChange checks wanted against its project and then runs work.
func (c *ProjectGrantClient) checkAndChange(ctx context.Context, wanted access.ProjectGrant, locks []lock,
	work func(context.Context, grantPlace) error) error {
	owner, err := c.client.Projects.Owner(ctx, wanted.ProjectID)
	if err != nil {
		return err
	}
	if owner == wanted.GrantedOrgID {
		return GrantedToOwner(wanted.ProjectID, owner)
	}
	source := grantPlace{wanted.ProjectID, owner}
	err = c.client.Roles.changeOnOffer(ctx, source, wanted.RoleKeys, c.client.forgetProjectGrants, locks,
		func(ctx context.Context) error { return work(ctx, grantPlace{wanted.ProjectID, wanted.GrantedOrgID}) })
	return c.client.Roles.blame(ctx, source, wanted.RoleKeys, err)
}

// withdrawFromUserGrants rewrites the holders of the withdrawn roles, since narrowing a project grant
// only hides the roles. It returns, for each role, how many holders the caller could not rewrite.
func (c *ProjectGrantClient) withdrawFromUserGrants(ctx context.Context, place grantPlace, withdrawn,
	kept access.RoleSet) (map[string]int, error) {
	unchanged := map[string]int{}
	for _, key := range withdrawn {
		holders, err := c.client.UserGrants.query(UserGrantFilter{ProjectID: place.projectID, OrgID: place.orgID,
			RoleKey: key}).all(ctx)
		if err != nil {
			return nil, err
		}
		refused, err := c.client.UserGrants.stripRoles(ctx, holders.rows, kept.Intersect)
		if err != nil {
			return nil, err
		}
		if count := holders.hidden + refused; count > 0 {
			unchanged[key] = count
		}
	}
	return unchanged, nil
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
		"The caller may not change the user grants of organization %q, so ZITADEL still stores %s. "+
			"They have left the tokens, but return when another role that those users hold is deleted. "+
			"Have an administrator of that organization save those grants again, or apply with a caller that has "+
			"ORG_USER_PERMISSION_EDITOR there.",
		grant.GrantedOrgName, strings.Join(counts, ", "))
}

// setActive switches the grant on or off if need be.
func (c *ProjectGrantClient) setActive(ctx context.Context, place grantPlace, active, wanted bool) error {
	if active == wanted {
		return nil
	}
	visible := c.finder(place).shows(ctx, func(found access.ProjectGrant) bool { return found.Active == wanted })
	return c.client.switchTo(ctx, wanted, visible, func(active bool) error { return c.sendActive(ctx, place, active) })
}

func (c *ProjectGrantClient) sendActive(ctx context.Context, place grantPlace, active bool) error {
	if active {
		return send(ctx, c.client, place.projectID,
			&projectpb.ActivateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID})
	}
	return send(ctx, c.client, place.projectID,
		&projectpb.DeactivateProjectGrantRequest{ProjectId: place.projectID, GrantedOrganizationId: place.orgID})
}
