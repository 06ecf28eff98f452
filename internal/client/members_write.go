package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	permissionpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/internal_permission/v2"
	"google.golang.org/protobuf/types/known/timestamppb"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create makes a user an administrator of a scope.
func (c *MemberClient) Create(ctx context.Context, wanted access.Member) (created *access.Member, err error) {
	if err := c.awaitScope(ctx, wanted.Scope); err != nil {
		return nil, err
	}
	err = c.change(ctx, wanted, func(ctx context.Context, m *memberWrite) error {
		object := fmt.Sprintf("Member %s of %s", wanted.UserID, wanted.Scope)
		recovered, err := creation[access.Member]{
			find: m.find, send: m.sendCreate(wanted.Roles), passed: m.passed, unlisted: unlistedPart(object, "DeleteAdministrator"),
			knownFree: c.client.newborn.fill(membersOf(wanted.Scope)),
			isOwn:     func(found access.Member) bool { return found.Roles.Equal(wanted.Roles) },
			exists:    func(access.Member) error { return &ExistsError{Object: object, ImportID: wanted.ImportID()} },
		}.run(ctx, c.client)
		if err != nil {
			return c.explainRefusal(ctx, wanted, err)
		}
		if created = &wanted; recovered != nil {
			return nil
		}
		return m.confirm(ctx)
	})
	return created, err
}

// Update replaces an administrator's roles.
func (c *MemberClient) Update(ctx context.Context, wanted access.Member) error {
	return c.change(ctx, wanted, func(ctx context.Context, m *memberWrite) error {
		err := m.sendRoles(wanted.Roles)(ctx)
		if transport.Is(err, transport.NotFound) {
			// A row that is still listed may be dead. Deleting it again gives the date by which to tell.
			if row, _ := m.find(ctx); row != nil {
				err = inOrder(m.remove, again(m.sendCreate(wanted.Roles)))(ctx)
			}
		}
		if err != nil {
			return c.explainRefusal(ctx, wanted, err)
		}
		return m.confirm(ctx)
	})
}

// Delete takes all of a user's administrator roles in a scope.
func (c *MemberClient) Delete(ctx context.Context, scope access.Scope, userID string) error {
	member := access.Member{Scope: scope, UserID: userID}
	return c.change(ctx, member, func(ctx context.Context, m *memberWrite) error { return m.remove(ctx) })
}

func (c *MemberClient) change(ctx context.Context, member access.Member, work func(context.Context, *memberWrite) error) error {
	m := &memberWrite{client: c.client, Member: member, find: c.finder(member.Scope, member.UserID)}
	m.passed = c.client.membersPassed(member.Scope.Level, &m.date)
	outdate := func() {
		c.forget()
		c.client.caller.Forget()
	}
	locks := []share.Lock{objectLock("member", memberKey(member))}
	return c.client.change(ctx, outdate, locks, func(ctx context.Context) error { return work(ctx, m) })
}

// ChangeSet carries out a reviewed change to all members of a scope, one after the other.
func (c *MemberClient) ChangeSet(ctx context.Context, scope access.Scope, change SetChange) (result SetResult, err error) {
	if change.Adopt {
		if err := c.awaitScope(ctx, scope); err != nil {
			return result, err
		}
	}
	members, err := c.ListSet(ctx, scope)
	if err != nil {
		return result, err
	}
	before := access.MemberHoldings(members)
	guard := func(after access.Holdings) error {
		lockOuts, err := c.LockOuts(ctx, scope, before, after)
		if err == nil && len(lockOuts) > 0 && !change.AllowLockOut {
			return LockOutRefusal(lockOuts)
		}
		return err
	}
	steps, err := result.prepare(change, before)
	if err == nil {
		err = guard(before.After(steps))
	}
	caller, callerErr := c.client.Caller(ctx)
	if err := cmp.Or(err, callerErr); err != nil {
		return result, err
	}
	current, steps := before, memberOrder(steps, caller.User.ID)
	errs := commit.InTurn(ctx, c.client.writer, "the members of "+scope.String(), steps, func(ctx context.Context, s access.Step) error {
		after, err := current.After([]access.Step{s}), result.Failed[s.UserID]
		wanted := access.Member{Scope: scope, UserID: s.UserID, Roles: after[s.UserID].Roles}
		switch {
		case err != nil:
		case len(result.Failed) > 0 && s.Revokes() && guard(after) != nil:
			// The owner who was to take over may be among those who could not be added.
			err = errors.New("held back, because after the other failures it would lock someone out")
		case s.After == nil:
			err = c.Delete(ctx, scope, s.UserID)
		case s.Before == nil:
			_, err = c.Create(ctx, wanted)
		default:
			err = c.Update(ctx, wanted)
		}
		if result.note(s, err); err == nil {
			current = after
		}
		return err
	})
	for i, err := range errs {
		result.note(steps[i], err)
	}
	return result, nil
}

// memberOrder gives every role before it takes any, and takes the caller's own last.
func memberOrder(steps []access.Step, callerID string) []access.Step {
	var giving, taking, own []access.Step
	for _, s := range steps {
		if s.Revokes() && len(s.Gained()) > 0 {
			both := &access.Holding{Roles: s.Before.Roles.Union(s.After.Roles)}
			giving = append(giving, access.Step{UserID: s.UserID, Before: s.Before, After: both})
			s.Before = both
		}
		switch {
		case !s.Revokes():
			giving = append(giving, s)
		case s.UserID == callerID:
			own = append(own, s)
		default:
			taking = append(taking, s)
		}
	}
	return slices.Concat(giving, taking, own)
}

// memberWrite takes one membership through its writes.
type memberWrite struct {
	client *Client
	access.Member
	find   finder[access.Member]
	passed commit.Check
	// date is the server's for the last write.
	date time.Time
}

// confirm repairs several roles by way of another order. A list can neither be empty nor repeat a role, so the way to
// a single role leads over no membership.
func (m *memberWrite) confirm(ctx context.Context) error {
	var row *access.Member
	var unlisted error
	return m.client.writer.Do(ctx, commit.Write{
		What:   "the roles of " + m.String(),
		Passed: commit.All(m.passed, m.client.Users.awaitListed(m.UserID, &unlisted)),
		Shown: func(ctx context.Context) (_ bool, err error) {
			row, err = m.find(ctx)
			return row != nil && row.Roles.Equal(m.Roles), err
		},
		Repair: func(ctx context.Context) error {
			switch needed, err := m.client.Members.NeededByCaller(ctx, m.Scope, m.UserID); {
			case row != nil && row.ChangedAt.After(m.date):
				return errors.New("someone else has changed it since, and that was left alone")
			case row != nil && len(m.Roles) > 1:
				return inOrder(m.sendRoles(reversed(m.Roles)), m.sendRoles(m.Roles))(ctx)
			case unlisted != nil:
				return cmp.Or(m.sendDelete(ctx), unlisted)
			case needed || err != nil:
				return cmp.Or(err, errors.New("the repair would lock the caller out. Apply with another caller"))
			}
			return inOrder(m.sendDelete, again(m.sendCreate(m.Roles)))(ctx)
		},
	})
}

// leastRoles are the built-in roles that allow the least.
var leastRoles = map[access.Level]string{
	access.LevelInstance: "IAM_OWNER_VIEWER", access.LevelOrg: "ORG_USER_SELF_MANAGER",
	access.LevelProject: "PROJECT_OWNER_VIEWER", access.LevelProjectGrant: "PROJECT_GRANT_OWNER_VIEWER",
}

// remove repairs a skipped deletion by adding the member and deleting it again.
//
// The read side cannot add a row that it has. It tries once for each write to such members, and until it gives
// up, by default at the fifth, it shows none of them. So the repair is made of that many writes.
func (m *memberWrite) remove(ctx context.Context) error {
	// Writes that come too close together cause only one attempt.
	pause := func(ctx context.Context) error { return share.Sleep(ctx, 50*time.Millisecond) }
	what, least := "the removal of "+m.String(), leastRoles[m.Scope.Level]
	round := []step{again(m.sendCreate([]string{least})), pause, m.sendDelete, pause}
	return m.client.remove(ctx, commit.Write{
		What: what, Send: m.sendDelete, Shown: m.find.gone, Passed: m.passed,
		Repair: reAdding(what, "added the member as "+least, slices.Repeat(round, 3)...),
	})
}

func (m *memberWrite) String() string { return fmt.Sprintf("member %s of %s", m.UserID, m.Scope) }

func (m *memberWrite) aggregate() string { return cmp.Or(m.Scope.ProjectID, m.Scope.OrgID, "instance") }

func (m *memberWrite) sendCreate(roles []string) step {
	return func(ctx context.Context) error {
		reply, err := commit.Send[permissionpb.CreateAdministratorResponse](ctx, m.client.writer, commit.Beside(m.aggregate()),
			&permissionpb.CreateAdministratorRequest{UserId: m.UserID, Resource: scopeToWire(m.Scope), Roles: roles})
		return m.dated(reply.GetCreationDate(), err)
	}
}

func (m *memberWrite) sendRoles(roles []string) step {
	return func(ctx context.Context) error {
		reply, err := commit.Send[permissionpb.UpdateAdministratorResponse](ctx, m.client.writer, commit.Alone(m.aggregate()),
			&permissionpb.UpdateAdministratorRequest{UserId: m.UserID, Resource: scopeToWire(m.Scope), Roles: roles})
		// A caller who gave up its own rights is denied the retry of a write that went through.
		if IsDenied(err) && transport.MaybeApplied(err) {
			err = nil
		}
		return m.dated(reply.GetChangeDate(), err)
	}
}

func (m *memberWrite) sendDelete(ctx context.Context) error {
	reply, err := commit.Send[permissionpb.DeleteAdministratorResponse](ctx, m.client.writer, commit.Alone(m.aggregate()),
		&permissionpb.DeleteAdministratorRequest{UserId: m.UserID, Resource: scopeToWire(m.Scope)})
	return m.dated(reply.GetDeletionDate(), err)
}

// dated notes the date of a write, or that it has none, and passes its error on.
func (m *memberWrite) dated(date *timestamppb.Timestamp, err error) error {
	if m.date = (time.Time{}); date != nil {
		m.date = date.AsTime()
	}
	return err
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
	if scope := wanted.Scope; scope.Level == access.LevelOrg {
		checks = append(checks, c.client.Orgs.Check(ctx, "org_id", scope.OrgID))
	} else if scope.ProjectID != "" {
		checks = append(checks, c.client.Projects.blame(ctx, scope.ProjectID, err))
	}
	if problem, found := errors.AsType[*access.Problem](errors.Join(checks...)); found {
		return problem
	}
	return err
}

// awaitScope returns a problem if the scope's project or project grant is proven not to exist.
func (c *MemberClient) awaitScope(ctx context.Context, scope access.Scope) error {
	if scope.ProjectID == "" {
		return nil
	}
	if _, err := c.client.Projects.Owner(ctx, scope.ProjectID); IsMissingProject(err) || scope.Level == access.LevelProject {
		return err
	}
	return c.client.writer.AwaitDependency(ctx, func() (missing bool, err error) {
		if grant, err := c.client.ProjectGrants.Get(ctx, scope.ProjectID, scope.OrgID); grant != nil || err != nil {
			return false, nil //nolint:nilerr // If the caller cannot look, the write will tell.
		}
		return true, access.Problemf("granted_org_id",
			fmt.Sprintf("Project %s is not granted to organization %s", scope.ProjectID, scope.OrgID),
			"Create the project grant first, and take granted_org_id from its resource.")
	})
}

func scopeToWire(scope access.Scope) *permissionpb.ResourceType {
	wire := &permissionpb.ResourceType{Resource: &permissionpb.ResourceType_Instance{Instance: true}}
	switch scope.Level {
	case access.LevelOrg:
		wire.Resource = &permissionpb.ResourceType_OrganizationId{OrganizationId: scope.OrgID}
	case access.LevelProject:
		wire.Resource = &permissionpb.ResourceType_ProjectId{ProjectId: scope.ProjectID}
	case access.LevelProjectGrant:
		wire.Resource = &permissionpb.ResourceType_ProjectGrant_{
			ProjectGrant: &permissionpb.ResourceType_ProjectGrant{ProjectId: scope.ProjectID, OrganizationId: scope.OrgID}}
	}
	return wire
}
