package review

import (
	"context"

	"terraform-provider-zitadelrbac/internal/access"
)

// readUsers names the users whom the plan edits, and finds out who is behind the keys of the sets concerned.
func (s *serverView) readUsers(ctx context.Context, t *translation) error {
	var ids, keys []string
	edited := map[access.Scope]bool{}
	for _, edit := range t.Edits {
		edited[edit.Scope] = true
		if isRealID(edit.UserID) && s.names.of[object{aUser, edit.UserID}] == "" {
			ids = append(ids, edit.UserID)
		}
	}
	for _, change := range t.Removals {
		ids = append(ids, change.UserID)
	}
	for scope, unsure := range t.unsureKeys {
		if _, listed := s.gapIn(scope); !listed && !edited[scope] {
			continue
		}
		for _, key := range unsure {
			if _, certain := s.names.userOfKey(key); !certain {
				keys = append(keys, key)
			}
		}
	}
	return s.learnUsers(ctx, ids, keys)
}

func (s *serverView) learnUsers(ctx context.Context, ids, keys []string) error {
	users, err := s.zitadel.Users.ResolveVisible(ctx, access.Roles(ids...), access.Roles(keys...))
	if unlessHidden(err) != nil {
		return err
	}
	for _, user := range users {
		s.names.learn(aUser, user.ID, user.LoginName)
		s.names.users.Add(user.ID, user.LoginNames...)
	}
	return nil
}

// nameScopes names the projects and organizations of a forecast, and of further scopes.
func (s *serverView) nameScopes(ctx context.Context, t *translation, forecast access.Forecast, scopes []access.Scope) error {
	for _, change := range forecast.Users {
		scopes = append(scopes, change.Scope)
	}
	for _, change := range forecast.Model {
		scopes = append(scopes, access.ProjectGrantScope(change.ProjectID, change.OrgID))
	}
	asked := map[string]bool{}
	for _, scope := range scopes {
		if s.names.of[object{aProject, scope.ProjectID}] == "" {
			if err := s.readProject(ctx, t, scope.ProjectID); err != nil {
				return err
			}
		}
		if !isRealID(scope.OrgID) || asked[scope.OrgID] || s.names.of[object{anOrg, scope.OrgID}] != "" {
			continue
		}
		asked[scope.OrgID] = true
		org, err := s.zitadel.Orgs.Visible(ctx, scope.OrgID)
		if _, visible := s.projects[scope.ProjectID]; org != nil {
			s.names.learn(anOrg, org.ID, org.Name)
		} else if err == nil && visible {
			// A project grant names its organization even to a caller who may not read that.
			err = s.listProjectGrants(ctx, scope.ProjectID)
		}
		if unlessHidden(err) != nil {
			return err
		}
	}
	return nil
}
