package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"

	authorizationpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/authorization/v2"
	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"google.golang.org/protobuf/types/known/emptypb"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// If the read side skips the deletion of a user grant or project grant, its row is dead: it stays listed, no call
// reaches it, and a new grant is listed beside it. A dead row that gives no role is a leftover, which is ignored.
//
// Only the write side can tell a dead row from a live one, so an apply asks it with an update that it refuses either
// way: as missing, or for naming a role that no project has. A plan never does.

func isRefusedAs[Request any](ctx context.Context, c *Client, missingID string, probe *Request) (bool, error) {
	_, err := transport.Call[emptypb.Empty](ctx, c.transport, "", probe)
	if transport.Is(err, transport.NotFound, transport.Refused, transport.Denied) {
		return transport.HasID(err, missingID), nil
	}
	return false, err
}

func undefinedKeys() []string { return []string{"zitadelrbac-probe-" + rand.Text()} }

// isDead is true only once the read side has caught up, since until then the row may be about to go.
func (c *UserGrantClient) isDead(ctx context.Context, row access.UserGrant) (deleted, stays bool, err error) {
	deleted, err = isRefusedAs(ctx, c.client, idUserGrantMissing,
		&authorizationpb.UpdateAuthorizationRequest{Id: row.ID, RoleKeys: undefinedKeys()})
	if !deleted {
		return false, false, err
	}
	err = c.client.writer.Await(ctx, commit.Write{
		What: "the deletion of user grant " + row.ID, Passed: c.client.caughtUp("", userGrantsTable),
		Shown: c.noneMatch(UserGrantFilter{ID: row.ID}),
	})
	if commit.Skipped(err) {
		return true, true, nil
	}
	return true, false, err
}

func (c *ProjectGrantClient) isDeleted(ctx context.Context, place grantPlace) (bool, error) {
	return isRefusedAs(ctx, c.client, idProjectGrantMissing, &projectpb.UpdateProjectGrantRequest{
		ProjectId: place.projectID, GrantedOrganizationId: place.orgID, RoleKeys: undefinedKeys(),
	})
}

// liveFinder finds the grant that is in the way of a new one. A dead row that gives roles is an error.
func (c *UserGrantClient) liveFinder(place grantPlace, userID string) finder[access.UserGrant] {
	return func(ctx context.Context) (*access.UserGrant, error) {
		rows, err := c.ofUser(ctx, place, userID)
		for _, row := range access.InEffect(rows) {
			switch deleted, stays, err := c.isDead(ctx, row); {
			case err != nil:
				return nil, err
			case !deleted:
				return &row, nil
			case stays && row.GivesRoles():
				return nil, deadGrant(row)
			}
		}
		return nil, err
	}
}

// refuseDeadGrants fails if a dead row gives roles beside the grant with ownID.
func (c *UserGrantClient) refuseDeadGrants(ctx context.Context, rows []access.UserGrant, ownID string) error {
	for _, row := range where(rows, func(row access.UserGrant) bool { return row.ID != ownID && row.GivesRoles() }) {
		if _, stays, err := c.isDead(ctx, row); err != nil || stays {
			return cmp.Or(err, deadGrant(row))
		}
	}
	return nil
}

// findLeftovers returns the IDs of the deleted rows among grants that give no role, at a request for each of those.
func (c *UserGrantClient) findLeftovers(ctx context.Context, grants []access.UserGrant) (ids []string, err error) {
	for _, row := range where(grants, func(row access.UserGrant) bool { return !row.GivesRoles() }) {
		deleted, stays, err := c.isDead(ctx, row)
		if err != nil {
			return nil, err
		}
		if deleted {
			ids = append(ids, row.ID)
		}
		if stays {
			commit.Warn(ctx, leftoverWarning(row))
		}
	}
	return ids, nil
}

func deadGrant(row access.UserGrant) error {
	return access.Problemf("", fmt.Sprintf("A deleted grant still gives roles to %q", row.LoginName),
		"The tokens of %s carry %s on project %q in organization %q. ZITADEL has deleted user grant %s, but its read "+
			"side skipped that, and no call on the grant can change it now. An operator can delete those roles and define "+
			"them again, which takes them from every holder until they are granted anew; delete the user; or, on a "+
			"self-hosted server, delete the row with that id from the table projections.user_grants5. Then apply again.",
		row.LoginName, row.RoleKeys, cmp.Or(row.ProjectName, row.ProjectID), row.OrgName, row.ID)
}

func leftoverWarning(row access.UserGrant) *access.Problem {
	remains := "it is active, and so still passes authorization_required"
	if !row.Active {
		remains = fmt.Sprintf("the Auth API's own permission list still shows its roles (%s)", row.RoleKeys)
	}
	return leftover("user grant", fmt.Sprintf("%s (%s)", row.LoginName, row.ID), remains, "user_grants5")
}

func leftoverProjectGrant(row access.ProjectGrant) *access.Problem {
	remains := "it is active, and so still passes project_access_required"
	if !row.Active {
		remains = "Login V1 accepts even an inactive one for project_access_required"
	}
	return leftover(fmt.Sprintf("grant of project %q", row.ProjectName), row.GrantedOrgName, remains, "project_grants4")
}

func leftover(kind, holder, remains, table string) *access.Problem {
	return access.Problemf("", "ZITADEL keeps listing a deleted "+kind,
		"Its read side skipped the deletion, for %s. The row puts no role into tokens, cannot be removed through the API, "+
			"and does not stand in the way of a new one, so the provider ignores it. But %s. On a self-hosted server, "+
			"delete it from the table projections.%s.", holder, remains, table)
}

// unlisted is the problem with a create that is refused as existing while no list shows the object.
func unlisted(object, remedy string) *access.Problem {
	return access.Problemf("", object+" is refused as existing, but ZITADEL does not list it",
		"There is nothing to import. If ZITADEL's read side skipped its creation, %s", remedy)
}

// unlistedPart is unlisted for a role, project grant or member. deleteMethod is the call that frees it.
func unlistedPart(object, deleteMethod string) *access.Problem {
	return unlisted(object, "call "+deleteMethod+" for it, and apply again. The same answer comes on a project that has the ID "+
		"of a deleted one that had it. ZITADEL keeps those taken for good: give the project another ID.")
}
