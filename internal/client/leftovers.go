package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// If the read side skips the deletion of a user grant or project grant, its row is dead: it stays listed, no call
// reaches it, and a new grant is listed beside it. A dead row that gives no role is a leftover, which is ignored.

const mostLeftoversNamed = 10

func grantWithID(grants []access.UserGrant, id string) *access.UserGrant {
	return first(listing[access.UserGrant]{rows: grants}.where(func(grant access.UserGrant) bool { return grant.ID == id }))
}

// undefinedKey is a role key that no project has. A request that names it can change nothing.
func undefinedKey() string { return "zitadelrbac-probe-" + rand.Text() }

// isDead asks the write side, with an update that it refuses either as missing or for its role.
func (c *UserGrantClient) isDead(ctx context.Context, grant access.UserGrant) (bool, error) {
	_, err := transport.Call[authorizationpb.UpdateAuthorizationResponse](ctx, c.client.transport, "",
		&authorizationpb.UpdateAuthorizationRequest{Id: grant.ID, RoleKeys: []string{undefinedKey()}})
	return probedDead(err, idUserGrantMissing)
}

func probedDead(err error, missingID string) (bool, error) {
	if transport.Is(err, transport.NotFound, transport.Refused, transport.Denied) {
		return transport.HasID(err, missingID), nil
	}
	return false, err
}

// liveFinder finds the grant that is in the way of a new one. A dead row that gives roles is an error.
func (c *UserGrantClient) liveFinder(place grantPlace, userID string) finder[access.UserGrant] {
	return func(ctx context.Context) (*access.UserGrant, error) {
		rows, err := c.ofUser(ctx, place, userID)
		if err != nil {
			return nil, err
		}
		for _, row := range access.InEffect(rows) {
			switch dead, err := c.isDead(ctx, row); {
			case err != nil:
				return nil, err
			case !dead:
				return &row, nil
			case row.GivesRoles():
				return nil, deadGrant(row)
			}
		}
		return nil, nil
	}
}

// refuseDeadGrants fails if a dead row gives roles beside the grant with ownID.
func (c *UserGrantClient) refuseDeadGrants(ctx context.Context, rows []access.UserGrant, ownID string) error {
	for _, row := range rows {
		if row.ID == ownID || !row.GivesRoles() {
			continue
		}
		switch dead, err := c.isDead(ctx, row); {
		case err != nil:
			return err
		case dead:
			return deadGrant(row)
		}
	}
	return nil
}

// LeftoverIDs finds the leftovers among the user grants of a project in one organization.
func (c *UserGrantClient) LeftoverIDs(ctx context.Context, projectID, orgID string) ([]string, error) {
	grants, err := c.Set(ctx, projectID, orgID, nil)
	if err == nil {
		grants, err = c.findLeftovers(ctx, grants)
	}
	if err != nil {
		return nil, err
	}
	return idsOf(grants), nil
}

func idsOf(grants []access.UserGrant) (ids []string) {
	for _, grant := range grants {
		ids = append(ids, grant.ID)
	}
	return ids
}

// findLeftovers returns the leftovers among grants, at a request for each grant that gives no role.
func (c *UserGrantClient) findLeftovers(ctx context.Context, grants []access.UserGrant) ([]access.UserGrant, error) {
	var leftovers []access.UserGrant
	for _, grant := range grants {
		if grant.GivesRoles() {
			continue
		}
		switch dead, err := c.isDead(ctx, grant); {
		case err != nil:
			return nil, err
		case dead:
			leftovers = append(leftovers, grant)
		}
	}
	return leftovers, nil
}

// without returns the grants that are not among others.
func without(grants, others []access.UserGrant) []access.UserGrant {
	return slices.DeleteFunc(slices.Clone(grants), func(grant access.UserGrant) bool {
		return grantWithID(others, grant.ID) != nil
	})
}

// deadGrantError is a dead row that still gives roles.
type deadGrantError struct{ *access.Problem }

func (e deadGrantError) Unwrap() error { return e.Problem }

func isDeadGrantError(err error) bool {
	_, dead := errors.AsType[deadGrantError](err)
	return dead
}

func deadGrant(row access.UserGrant) error {
	return deadGrantError{access.Problemf("", fmt.Sprintf("A deleted grant still gives roles to %q", row.LoginName),
		"The tokens of %s carry %s on project %q in organization %q. ZITADEL has deleted user grant %s, but its read "+
			"side skipped that, "+
			"and no call on the grant can change it now. An operator can delete those roles and define them again, "+
			"which takes them from "+
			"every holder until they are granted anew; delete the user; or, on a self-hosted server, delete the row "+
			"with that id from "+
			"the table projections.user_grants5. Then apply again.",
		row.LoginName, row.RoleKeys, cmp.Or(row.ProjectName, row.ProjectID), row.OrgName, row.ID)}
}

// LeftoverWarning tells of rows that stay listed. It is nil if there are none.
func LeftoverWarning(rows []access.UserGrant) *access.Problem {
	if len(rows) == 0 {
		return nil
	}
	var names, active []string
	for _, row := range rows {
		names = append(names, fmt.Sprintf("%s (%s)", row.LoginName, row.ID))
		if row.Active {
			active = append(active, row.LoginName)
		}
	}
	slices.Sort(names)
	warning := access.Problemf("", "ZITADEL keeps listing "+access.Count(len(rows), "deleted user grant"),
		"Its read side skipped the deletion, unless it is only far behind, for: %s. Such a row gives no role, cannot "+
			"be removed through the API, "+
			"and does not stand in the way of a new grant. The provider ignores it.", access.Abridge(names, mostLeftoversNamed))
	if len(active) > 0 {
		warning.Detail += fmt.Sprintf(" But it is active, and so still passes authorization_required, for: %s. "+
			"On a self-hosted server, delete it from the table projections.user_grants5.",
			access.Abridge(active, mostLeftoversNamed))
	}
	return warning
}

// unlisted is the problem with a create that is refused as existing while no list shows the object.
func unlisted(object, causeAndRemedy string) *access.Problem {
	return access.Problemf("", object+" is refused as existing, but ZITADEL does not list it",
		"There is nothing to import. If someone created it a moment ago, plan again. Otherwise %s", causeAndRemedy)
}

func unlistedGrant(place grantPlace, userID string) *access.Problem {
	return unlisted(fmt.Sprintf("A grant for user %s on project %s", userID, place.projectID),
		"ZITADEL's read side skipped its creation, so it gives no role: find its ID in the instance's events, under "+
			"user.grant.added, "+
			"and call DeleteAuthorization with it. The same answer comes if a grant already exists for a user whose "+
			"ID differs only in letter case.")
}

// unlistedPart is unlisted for a role or project grant. deleteMethod is the call that frees it.
func unlistedPart(object, deleteMethod string) *access.Problem {
	return unlisted(object, "ZITADEL's read side skipped its creation: call "+deleteMethod+" for it, and apply again. "+
		"The same answer comes if the project has the ID of a deleted project that had it. "+
		"ZITADEL keeps that one's roles and project grants taken for good: give the project another ID.")
}
