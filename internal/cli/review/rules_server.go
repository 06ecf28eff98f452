package review

import (
	"cmp"
	"context"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/rules"
	"terraform-provider-zitadelrbac/internal/client"
)

// boundRule is a rule whose names have been looked up.
type boundRule struct {
	access.Rule
	// unchecked says why the rule cannot be checked, if so.
	unchecked string
}

const (
	uncheckedOffline = "It needs the server."
	uncheckedRights  = "The caller cannot see all that it is about. Review with IAM_OWNER_VIEWER."
)

// binder looks up the projects, roles and users that rules name, and lists who holds the roles.
type binder struct {
	*survey
	t        *translation
	mistakes rules.Errors

	projects []access.Project
	// adminRoles is nil until the administrators are listed.
	adminRoles access.RoleSet
	adminGap   gap
}

func (s *survey) bindRules(ctx context.Context, t *translation, file *rules.File) ([]boundRule, error) {
	b := &binder{survey: s, t: t}
	var bound []boundRule
	for _, block := range file.Blocks() {
		rule := boundRule{Rule: access.Rule{Name: block.Name, AtMost: block.AtMost}}
		rule.Roles, _ = block.AllRoles()
		bind := b.bindAdministrators
		if block.Project != nil {
			bind = b.bindProject
		}
		if err := bind(ctx, block, &rule); err != nil {
			return nil, err
		}
		if err := b.bindUsers(ctx, block, &rule); err != nil {
			return nil, err
		}
		bound = append(bound, rule)
	}
	return bound, b.mistakes.OrNil()
}

func (b *binder) bindAdministrators(ctx context.Context, block rules.Block, rule *boundRule) error {
	if b.adminRoles == nil {
		members, found, err := b.listMembers(ctx, nil, "")
		if err != nil {
			return err
		}
		b.adminGap, b.adminRoles = found, access.Roles()
		for _, level := range levelOrder {
			b.adminRoles = b.adminRoles.Union(access.BuiltInRoles(level))
		}
		// A role that a self-hoster defined is known only by its holders.
		for _, member := range members {
			b.adminRoles = b.adminRoles.Union(member.Roles)
		}
		for _, edit := range b.t.Edits {
			if edit.Scope.Level != access.LevelUserGrants && edit.After != nil {
				b.adminRoles = b.adminRoles.Union(edit.After.Roles)
			}
		}
	}
	if !b.seesAll || b.adminGap != (gap{}) {
		rule.unchecked = uncheckedRights
	}
	b.checkRoles(block, b.adminRoles, "No administrator role is named %q. %sFor a project's role, set project.")
	return nil
}

func (b *binder) bindProject(ctx context.Context, block rules.Block, rule *boundRule) (err error) {
	if rule.ProjectIDs, err = b.findProject(ctx, block); err != nil {
		return err
	}
	if len(rule.ProjectIDs) == 0 {
		rule.unchecked = uncheckedRights
		return nil
	}
	var defined access.RoleSet
	for _, id := range rule.ProjectIDs {
		for role, transition := range b.t.Roles {
			if role.ProjectID == id && transition.After != nil {
				defined = defined.Union(access.Roles(role.Key))
			}
		}
		if !b.t.existsAlready(access.ProjectScope(id)) {
			continue
		}
		scope := access.UserGrantScope(id, "")
		if err := cmp.Or(b.readProject(ctx, b.t, id), b.list(ctx, scope)); err != nil {
			return err
		}
		if b.roles[id] == nil || b.gaps[scope] != (gap{}) {
			rule.unchecked = uncheckedRights
		}
		defined = defined.Union(b.roles[id])
		if b.roles[id] == nil {
			return nil
		}
	}
	// The empty key stands for roles whose keys are unknown until apply.
	if !defined.Has("") {
		b.checkRoles(block, defined, "The project has no role %q. %sKeys must match to the letter.")
	}
	return nil
}

// checkRoles takes a format with the role and its nearest match.
func (b *binder) checkRoles(block rules.Block, defined access.RoleSet, format string) {
	roles, at := block.AllRoles()
	for _, role := range roles.Minus(defined) {
		b.mistakes.Add(at, format, role, access.DidYouMean(role, defined))
	}
}

// findProject returns the ID of the project that exists, and those of projects that the plan gives its name.
func (b *binder) findProject(ctx context.Context, block rules.Block) (ids []string, err error) {
	if b.projects == nil {
		b.projects, err = b.zitadel.Projects.List(ctx, client.ProjectFilter{})
		if unlessHidden(err) != nil {
			return nil, err
		}
	}
	var candidates []string
	wanted := *block.Project
	consider := func(id, name string) {
		candidates = append(candidates, name)
		if id == wanted || strings.EqualFold(name, wanted) {
			ids = append(ids, id)
		}
	}
	for _, project := range b.projects {
		consider(project.ID, project.Name)
	}
	if len(ids) > 1 {
		b.mistakes.Add(block.ProjectRange, "Several projects are named %q: %s. Give the ID.", wanted, strings.Join(ids, ", "))
	}
	for id, transition := range b.t.Projects {
		if transition.After != nil {
			consider(id, b.names.of[object{aProject, id}])
		}
	}
	// A project that the plan replaces under a new ID is still the rule's.
	for id, transition := range b.t.Projects {
		for _, old := range ids {
			if transition.After != nil && access.Roles(transition.Resources...).HasAny(b.t.Projects[old].Resources...) {
				ids = append(ids, id)
			}
		}
	}
	if ids == nil && b.seesAll {
		b.mistakes.Add(block.ProjectRange, "No project has the ID or name %q. %s", wanted, access.DidYouMean(wanted,
			b.names.printable(aProject, candidates)))
	}
	return access.Roles(ids...), nil
}

func (b *binder) bindUsers(ctx context.Context, block rules.Block, rule *boundRule) error {
	if block.Only == nil {
		return nil
	}
	users, err := b.zitadel.Users.ResolveVisible(ctx, nil, *block.Only)
	if unlessHidden(err) != nil {
		return err
	}
	rule.Only = map[string]bool{}
	for _, key := range *block.Only {
		id := cmp.Or(users[key].ID, b.names.users.Find(key), b.newUser(key))
		switch {
		case id != "":
			rule.Only[id] = true
		case !b.seesAll:
			rule.unchecked = uncheckedRights
		default:
			everyone, err := b.zitadel.Users.List(ctx, client.UserFilter{})
			if err != nil {
				return err
			}
			var logins []string
			for _, user := range everyone {
				logins = append(logins, user.LoginNames...)
			}
			b.mistakes.Add(block.OnlyRange, "No user has the ID or login name %q. %s", key, access.DidYouMean(key,
				b.names.printable(aUser, logins)))
		}
	}
	return nil
}

// newUser returns the stand-in of the one user that the plan creates under a login name, or "". That name is the
// username, perhaps with the organization's domain after it.
func (b *binder) newUser(key string) string {
	var ids []string
	withoutDomain := key[:max(strings.LastIndex(key, "@"), 0)]
	for known, name := range b.names.of {
		if known.noun == aUser && b.t.refs.created[known.id] && (strings.EqualFold(name, key) ||
			strings.EqualFold(name, withoutDomain)) {
			ids = append(ids, known.id)
		}
	}
	if len(ids) != 1 {
		return ""
	}
	return ids[0]
}
