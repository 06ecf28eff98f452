package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	permissionpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/internal_permission/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create makes a user an administrator of a scope.
func (c *MemberClient) Create(ctx context.Context, wanted access.Member) (created *access.Member, err error) {
	create := func(ctx context.Context) error {
		if _, err := c.creation(wanted).run(ctx, c.client); err != nil {
			return c.explainRefusal(ctx, wanted, err)
		}
		created = &wanted
		return c.confirmAs(ctx, wanted)
	}
	err = c.client.awaitDependency(ctx, func() (missing bool, err error) {
		if wanted.Scope.Level == access.LevelProjectGrant {
			err = c.checkProjectGrant(ctx, wanted.Scope)
		}
		if err != nil {
			return true, err
		}
		return false, c.lockAndChange(ctx, wanted, create)
	})
	return created, err
}

// Update replaces an administrator's roles.
func (c *MemberClient) Update(ctx context.Context, wanted access.Member) error {
	return c.lockAndChange(ctx, wanted, func(ctx context.Context) error {
		err := c.sendRoles(ctx, wanted, wanted.Roles)
		if c.finder(wanted.Scope, wanted.UserID).isDead(ctx, err) {
			err = inOrder(
				func() error { return c.confirmGone(ctx, wanted) },
				func() error { return unlessOwn(c.sendCreate(ctx, wanted)) },
			)
		}
		if err != nil {
			return c.explainRefusal(ctx, wanted, err)
		}
		return c.confirmAs(ctx, wanted)
	})
}

// Delete takes all of a user's administrator roles in a scope.
func (c *MemberClient) Delete(ctx context.Context, scope access.Scope, userID string) error {
	member := access.Member{Scope: scope, UserID: userID}
	return c.lockAndChange(ctx, member, func(ctx context.Context) error {
		if err := c.finder(scope, userID).unlessGone(ctx, c.sendDelete(ctx, member)); err != nil {
			return err
		}
		return c.confirmGone(ctx, member)
	})
}

// confirmAs repairs a missing member by adding it anew, and wrong roles by way of another list.
func (c *MemberClient) confirmAs(ctx context.Context, wanted access.Member) error {
	var shown *access.Member
	visible := func() (_ bool, err error) {
		shown, err = c.finder(wanted.Scope, wanted.UserID)(ctx)
		return shown != nil && shown.Roles.Equal(wanted.Roles), err
	}
	return c.client.confirm(ctx, visible, func() error {
		if shown == nil {
			return inOrder(
				func() error { return c.sendDelete(ctx, wanted) },
				func() error { return unlessOwn(c.sendCreate(ctx, wanted)) },
			)
		}
		// A list can neither be empty nor repeat a role, so the way to a single role leads over those that reads show.
		detour := reversed(wanted.Roles)
		if len(detour) == 1 {
			detour = shown.Roles
		}
		return inOrder(
			func() error { return c.sendRoles(ctx, wanted, detour) },
			func() error { return c.sendRoles(ctx, wanted, wanted.Roles) },
		)
	})
}

// confirmGone repairs a skipped deletion by adding the member as reads show it, and deleting it again.
//
// The read side cannot add a row that it has. It tries once for each write to such members, and until it gives
// up, by default at the fifth, it shows none of them. So the repair is made of that many writes.
func (c *MemberClient) confirmGone(ctx context.Context, member access.Member) error {
	const rounds = 3
	var shown *access.Member
	gone := func() (_ bool, err error) {
		shown, err = c.finder(member.Scope, member.UserID)(ctx)
		return shown == nil && err == nil, err
	}
	return c.client.confirm(ctx, gone, func() error {
		for range rounds {
			err := inOrder(
				func() error { return unlessOwn(c.sendCreate(ctx, *shown)) },
				// Writes that come too close together cause only one attempt.
				func() error { return share.Sleep(ctx, memberRepairPause) },
				func() error { return c.sendDelete(ctx, member) },
				func() error { return share.Sleep(ctx, memberRepairPause) },
			)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

const memberRepairPause = 50 * time.Millisecond

func (c *MemberClient) sendCreate(ctx context.Context, member access.Member) error {
	return send(ctx, c.client, aggregateOf(member.Scope),
		&permissionpb.CreateAdministratorRequest{
			UserId: member.UserID, Resource: scopeToWire(member.Scope), Roles: member.Roles,
		})
}

func (c *MemberClient) sendRoles(ctx context.Context, member access.Member, roles []string) error {
	err := send(ctx, c.client, aggregateOf(member.Scope),
		&permissionpb.UpdateAdministratorRequest{UserId: member.UserID, Resource: scopeToWire(member.Scope), Roles: roles})
	// A caller who gave up its own rights is denied the retry of a write that went through.
	if IsDenied(err) && transport.MaybeApplied(err) {
		return nil
	}
	return err
}

func (c *MemberClient) sendDelete(ctx context.Context, member access.Member) error {
	return send(ctx, c.client, aggregateOf(member.Scope),
		&permissionpb.DeleteAdministratorRequest{UserId: member.UserID, Resource: scopeToWire(member.Scope)})
}

func (c *MemberClient) lockAndChange(ctx context.Context, member access.Member, work func(context.Context) error) error {
	outdate := func() {
		c.forget()
		c.client.caller.Forget()
	}
	return c.client.change(ctx, outdate, []lock{objectLock("member", memberKey(member))}, work)
}

func (c *MemberClient) creation(wanted access.Member) creation[access.Member] {
	return creation[access.Member]{
		find:  c.finder(wanted.Scope, wanted.UserID),
		send:  func(ctx context.Context) error { return c.sendCreate(ctx, wanted) },
		isOwn: func(found access.Member) bool { return found.Roles.Equal(wanted.Roles) },
		exists: func(found access.Member) error {
			return &ExistsError{
				Object: fmt.Sprintf("Member %q of %s", found.LoginName, wanted.Scope), ImportID: wanted.ImportID(),
			}
		},
		unlisted: unlisted(fmt.Sprintf("Member %s of %s", wanted.UserID, wanted.Scope),
			"ZITADEL's read side skipped its creation, or it was a member of a deleted project with the same ID: "+
				"call DeleteAdministrator for it, and apply again."),
	}
}

// explainRefusal finds the argument at fault. Each scope has error IDs of its own for the same causes.
func (c *MemberClient) explainRefusal(ctx context.Context, wanted access.Member, err error) error {
	failure, ok := errors.AsType[*transport.Error](err)
	if !ok || !transport.Is(err, transport.Refused, transport.NotFound) {
		return err
	}
	if failure.Code == "invalid_argument" {
		detail := "It takes SELF_MANAGEMENT_GLOBAL only as a new member's only role."
		for _, role := range wanted.Roles {
			if problem, _ := access.CheckAdminRole(wanted.Scope.Level, role); problem != nil {
				detail = problem.Error()
			}
		}
		return access.Problemf("roles", fmt.Sprintf("ZITADEL refuses the roles %s", wanted.Roles), "%s (ZITADEL: %s, %s)",
			detail, failure.Code, failure.ID)
	}
	checks := []error{c.client.Users.Check(ctx, wanted.UserID, "")}
	switch scope := wanted.Scope; scope.Level {
	case access.LevelOrg:
		checks = append(checks, c.client.Orgs.Check(ctx, "org_id", scope.OrgID))
	case access.LevelProject, access.LevelProjectGrant:
		checks = append(checks, c.client.Projects.blame(ctx, scope.ProjectID, err))
		if scope.Level == access.LevelProjectGrant {
			checks = append(checks, c.checkProjectGrant(ctx, scope))
		}
	}
	if problem, found := errors.AsType[*access.Problem](errors.Join(checks...)); found {
		return problem
	}
	return err
}

// checkProjectGrant returns a problem if the scope's project grant is proven not to exist.
func (c *MemberClient) checkProjectGrant(ctx context.Context, scope access.Scope) error {
	if grant, err := c.client.ProjectGrants.Get(ctx, scope.ProjectID, scope.OrgID); grant == nil && err == nil {
		return access.Problemf("granted_org_id",
			fmt.Sprintf("Project %s is not granted to organization %s", scope.ProjectID, scope.OrgID),
			"Create the project grant first, and take granted_org_id from its resource.")
	}
	return nil
}

func aggregateOf(scope access.Scope) string { return cmp.Or(scope.ProjectID, scope.OrgID, "instance") }

func scopeToWire(scope access.Scope) *permissionpb.ResourceType {
	switch scope.Level {
	case access.LevelOrg:
		return &permissionpb.ResourceType{Resource: &permissionpb.ResourceType_OrganizationId{OrganizationId: scope.OrgID}}
	case access.LevelProject:
		return &permissionpb.ResourceType{Resource: &permissionpb.ResourceType_ProjectId{ProjectId: scope.ProjectID}}
	case access.LevelProjectGrant:
		return &permissionpb.ResourceType{Resource: &permissionpb.ResourceType_ProjectGrant_{
			ProjectGrant: &permissionpb.ResourceType_ProjectGrant{ProjectId: scope.ProjectID, OrganizationId: scope.OrgID}}}
	default:
		return &permissionpb.ResourceType{Resource: &permissionpb.ResourceType_Instance{Instance: true}}
	}
}
