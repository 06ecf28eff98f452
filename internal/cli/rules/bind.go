package rules

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/lookup"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Bound is a rule whose names have been looked up.
type Bound struct {
	access.Rule
	// Unchecked says why the rule cannot be checked, if so.
	Unchecked string
	// Project and Org are as the rule writes them.
	Project, Org string
}

const uncheckedRights = "The caller cannot see all that it is about. Use one with IAM_OWNER_VIEWER."

// Binding is a file's rules, with all who hold roles where they apply.
type Binding struct {
	Rules      []Bound
	UserGrants []access.UserGrant
	Members    []access.Member
	// LoginNames has the users whom the rules name, by ID.
	LoginNames map[string]string
}

// Plan is what a plan is about to create, which rules may name too. It is zero without a plan.
type Plan struct {
	// AdminRoles are those that it gives.
	AdminRoles access.RoleSet
	Projects   []PlannedProject
	// Roles are by project ID. The empty key stands for keys that are unknown until apply.
	Roles map[string]access.RoleSet
	// User, if set, returns the user whom the plan knows by a key, or "".
	User func(key string) string
	// Secret holds the names that must not be suggested.
	Secret map[string]bool
}

// PlannedProject is a project that a plan creates or changes.
type PlannedProject struct {
	ID, Name string
	IsNew    bool
	// Replaces are the IDs that its resource had before.
	Replaces []string
}

// binder looks up the projects, roles and users that rules name.
type binder struct {
	Binding
	zitadel  *client.Client
	plan     Plan
	seesAll  bool
	mistakes Errors

	projects []access.Project
	// adminRoles is nil until the administrators are listed.
	adminRoles    access.RoleSet
	adminsVisible bool
	// grantsVisible has an entry for each project whose user grants were listed.
	grantsVisible map[string]bool
}

// Bind reads what the rules are about. Names that match nothing come as one error of the type Errors.
func (f *File) Bind(ctx context.Context, zitadel *client.Client, plan Plan) (Binding, error) {
	caller, err := zitadel.Caller(ctx)
	if err != nil {
		return Binding{}, err
	}
	b := &binder{zitadel: zitadel, plan: plan, seesAll: caller.SeesAllOrgs(), grantsVisible: map[string]bool{}}
	b.LoginNames = map[string]string{}
	for _, block := range f.Blocks() {
		rule := Bound{Rule: access.Rule{Name: block.Name, AtMost: block.AtMost}}
		rule.Roles, _ = block.allRoles()
		rule.Project, rule.Org = *cmp.Or(block.Project, new("")), *cmp.Or(block.Org, new(""))
		bind := b.bindAdministrators
		if block.Project != nil {
			bind = b.bindProject
		}
		visible, err := bind(ctx, block, &rule)
		if err != nil {
			return Binding{}, err
		}
		usersVisible, err := b.bindUsers(ctx, block, &rule)
		if err != nil {
			return Binding{}, err
		}
		orgVisible, err := b.bindOrg(ctx, block, &rule)
		if err != nil {
			return Binding{}, err
		}
		if !visible || !usersVisible || !orgVisible {
			rule.Unchecked = uncheckedRights
		}
		b.Rules = append(b.Rules, rule)
	}
	return b.Binding, b.mistakes.orNil()
}

func unlessDenied(err error) error {
	if client.IsDenied(err) {
		return nil
	}
	return err
}

func (b *binder) bindAdministrators(ctx context.Context, block Block, _ *Bound) (visible bool, err error) {
	if b.adminRoles == nil {
		members, hidden, err := b.zitadel.Members.List(ctx, nil, "")
		if unlessDenied(err) != nil {
			return false, err
		}
		b.Members, b.adminsVisible = members, b.seesAll && hidden == 0 && err == nil
		known := slices.Clone(b.plan.AdminRoles)
		for _, level := range access.AdminLevels {
			known = append(known, access.BuiltInRoles(level)...)
		}
		// A role that a self-hoster defined is known only by its holders.
		for _, member := range members {
			known = append(known, member.Roles...)
		}
		b.adminRoles = access.Roles(known...)
	}
	b.checkRoles(block, b.adminRoles, "No administrator role is named %q. %sFor a project's role, set project.")
	return b.adminsVisible, nil
}

func (b *binder) bindProject(ctx context.Context, block Block, rule *Bound) (visible bool, err error) {
	if rule.ProjectIDs, err = b.findProject(ctx, block); err != nil || len(rule.ProjectIDs) == 0 {
		return false, err
	}
	var defined access.RoleSet
	visible = true
	for _, id := range rule.ProjectIDs {
		defined = defined.Union(b.plan.Roles[id])
		if slices.ContainsFunc(b.plan.Projects, func(p PlannedProject) bool { return p.ID == id && p.IsNew }) {
			continue
		}
		roles, err := b.zitadel.Roles.All(ctx, id)
		if err != nil {
			return false, unlessDenied(err)
		}
		if err := b.listUserGrants(ctx, id); err != nil {
			return false, err
		}
		defined, visible = defined.Union(access.KeysOf(roles)), visible && b.grantsVisible[id]
	}
	if !defined.Has("") {
		b.checkRoles(block, defined, "The project has no role %q. %sKeys must match to the letter.")
	}
	return visible, nil
}

func (b *binder) listUserGrants(ctx context.Context, projectID string) error {
	if _, listed := b.grantsVisible[projectID]; listed {
		return nil
	}
	list, err := b.zitadel.UserGrants.List(ctx, client.UserGrantFilter{ProjectID: projectID})
	b.UserGrants, b.grantsVisible[projectID] = append(b.UserGrants, list.Grants...), list.Hidden == 0 && err == nil
	return unlessDenied(err)
}

// checkRoles takes a format with the role and its nearest match.
func (b *binder) checkRoles(block Block, defined access.RoleSet, format string) {
	roles, at := block.allRoles()
	for _, role := range roles.Minus(defined) {
		b.mistakes.add(at, format, role, b.didYouMean(role, defined))
	}
}

func (b *binder) didYouMean(word string, candidates []string) string {
	isSecret := func(name string) bool { return b.plan.Secret[name] }
	return access.DidYouMean(word, slices.DeleteFunc(slices.Clone(candidates), isSecret))
}

// findProject returns the ID of the project that exists, and those of projects that the plan gives its name or place.
func (b *binder) findProject(ctx context.Context, block Block) (ids []string, err error) {
	if b.projects == nil {
		b.projects, err = b.zitadel.Projects.List(ctx, client.ProjectFilter{})
		if unlessDenied(err) != nil {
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
	if slices.Contains(ids, wanted) {
		ids = []string{wanted}
	} else if len(ids) > 1 {
		b.mistakes.add(block.ProjectRange, "Several projects are named %q: %s. Give the ID.", wanted, strings.Join(ids, ", "))
	}
	for _, project := range b.plan.Projects {
		consider(project.ID, project.Name)
		if access.Roles(ids...).HasAny(project.Replaces...) {
			ids = append(ids, project.ID)
		}
	}
	if ids == nil && b.seesAll {
		b.mistakes.add(block.ProjectRange, "No project has the ID or name %q. %s", wanted, b.didYouMean(wanted, candidates))
	}
	return access.Roles(ids...), nil
}

func (b *binder) bindOrg(ctx context.Context, block Block, rule *Bound) (visible bool, err error) {
	if block.Org == nil {
		return true, nil
	}
	org, err := lookup.Org(ctx, b.zitadel, *block.Org)
	if _, unanswered := errors.AsType[*transport.Error](err); unanswered || ctx.Err() != nil {
		return false, err
	}
	if err != nil && b.seesAll {
		b.mistakes.add(block.OrgRange, "org cannot be used: %v.", err)
	}
	rule.KeepOrgID = org.ID
	return org.ID != "", nil
}

func (b *binder) bindUsers(ctx context.Context, block Block, rule *Bound) (visible bool, err error) {
	if block.Users != nil {
		rule.Keep, visible, err = b.findUsers(ctx, *block.Users, block.UsersRange)
		return visible, err
	}
	if block.Only == nil {
		return true, nil
	}
	ids, visible, err := b.findUsers(ctx, *block.Only, block.OnlyRange)
	rule.Only = map[string]bool{}
	for _, id := range ids {
		rule.Only[id] = true
	}
	return visible, err
}

func (b *binder) findUsers(ctx context.Context, keys []string, at hcl.Range) (ids []string, visible bool, err error) {
	users, err := b.zitadel.Users.ResolveVisible(ctx, nil, keys)
	if unlessDenied(err) != nil {
		return nil, false, err
	}
	visible = true
	for _, key := range keys {
		id := users[key].ID
		if id != "" {
			b.LoginNames[id] = users[key].LoginName
		} else if b.plan.User != nil {
			id = b.plan.User(key)
		}
		switch {
		case id != "":
			ids = append(ids, id)
		case !b.seesAll:
			visible = false
		default:
			everyone, _, err := b.zitadel.Users.Some(ctx)
			if err != nil {
				return nil, false, err
			}
			var logins []string
			for _, user := range everyone {
				logins = append(logins, user.LoginNames...)
			}
			b.mistakes.add(at, "No user has the ID or login name %q. %s", key, b.didYouMean(key, logins))
		}
	}
	return ids, visible, nil
}
