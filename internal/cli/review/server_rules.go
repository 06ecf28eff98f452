package review

import (
	"context"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/rules"
)

const uncheckedOffline = "It needs the server."

// bindRules looks up what the rules name, and adds all who hold their roles to the view.
func (s *serverView) bindRules(ctx context.Context, t *translation, file *rules.File) ([]rules.Bound, error) {
	binding, err := file.Bind(ctx, s.zitadel, t.forRules())
	s.holdUserGrants(binding.UserGrants)
	s.holdMembers(binding.Members)
	for id, name := range binding.LoginNames {
		s.names.learn(aUser, id, name)
	}
	return binding.Rules, err
}

func (t *translation) forRules() rules.Plan {
	plan := rules.Plan{Roles: map[string]access.RoleSet{}, User: t.userNamed, Secret: t.names.secrets()}
	for _, edit := range t.Edits {
		if edit.Scope.Level != access.LevelUserGrants && edit.After != nil {
			plan.AdminRoles = plan.AdminRoles.Union(edit.After.Roles)
		}
	}
	for role, transition := range t.Roles {
		if transition.After != nil {
			plan.Roles[role.ProjectID] = plan.Roles[role.ProjectID].Union(access.Roles(role.Key))
		}
	}
	idsOf := map[string][]string{}
	for id, transition := range t.Projects {
		for _, address := range transition.Resources {
			idsOf[address] = append(idsOf[address], id)
		}
	}
	for id, transition := range t.Projects {
		if transition.After == nil {
			continue
		}
		project := rules.PlannedProject{ID: id, Name: t.names.of[object{aProject, id}], IsNew: transition.Before == nil}
		for _, address := range transition.Resources {
			project.Replaces = append(project.Replaces, idsOf[address]...)
		}
		plan.Projects = append(plan.Projects, project)
	}
	return plan
}

// userNamed returns a user whom the plan knows by a key, or the stand-in of the one user that it creates under that
// login name, which is the username, perhaps with the organization's domain after it. Otherwise it returns "".
func (t *translation) userNamed(key string) string {
	if id := t.names.users.Find(key); id != "" {
		return id
	}
	var ids []string
	withoutDomain := key[:max(strings.LastIndex(key, "@"), 0)]
	for known, name := range t.names.of {
		matches := strings.EqualFold(name, key) || strings.EqualFold(name, withoutDomain)
		if known.noun == aUser && t.refs.created[known.id] && matches {
			ids = append(ids, known.id)
		}
	}
	if len(ids) != 1 {
		return ""
	}
	return ids[0]
}
