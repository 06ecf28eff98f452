package review

import (
	"context"
	"maps"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// survey is what a review reads from ZITADEL. What the caller may not see is a gap in the review, not an error.
type survey struct {
	zitadel *client.Client
	names   *names

	held          map[access.Seat]access.Entry
	projects      map[string]access.Project
	projectGrants map[string]projectGrantList
	roles         []access.Role
	// gaps has an entry for each scope that was listed. A scope of user grants without an organization is the whole project.
	gaps map[access.Scope]gap
}

// gap is what a list left out: a number of hidden rows or, if it was refused, anything.
type gap struct {
	hidden  int
	refused bool
}

type projectGrantList struct {
	grants []access.ProjectGrant
	gap
}

func newSurvey(zitadel *client.Client, n *names) *survey {
	return &survey{
		zitadel: zitadel, names: n, held: map[access.Seat]access.Entry{}, projects: map[string]access.Project{},
		projectGrants: map[string]projectGrantList{}, gaps: map[access.Scope]gap{},
	}
}

// unlessHidden passes on the errors that are not about what the caller may see.
func unlessHidden(err error) error {
	if client.IsDenied(err) || client.IsMissingProject(err) {
		return nil
	}
	return err
}

// read fetches what the plan does not tell about the things it changes.
func (s *survey) read(ctx context.Context, t *translation) error {
	if err := s.zitadel.CheckServer(ctx); err != nil {
		return err
	}
	model := t.ModelChanges()
	for _, step := range []func(context.Context, *translation, []access.ModelChange) error{s.readProjects, s.readAffected,
		s.readAdopted, s.readUsers} {
		if err := step(ctx, t, model); err != nil {
			return err
		}
	}
	return nil
}

func (s *survey) readProjects(ctx context.Context, t *translation, model []access.ModelChange) error {
	ids := map[string]bool{}
	for _, edit := range t.Edits {
		ids[edit.Scope.ProjectID] = true
	}
	for _, change := range model {
		ids[change.ProjectID] = true
	}
	for _, id := range slices.Sorted(maps.Keys(ids)) {
		if !t.existsAlready(access.ProjectScope(id)) {
			continue
		}
		project, err := s.zitadel.Projects.Known(ctx, id)
		if unlessHidden(err) != nil {
			return err
		}
		if project == nil {
			continue
		}
		s.projects[id] = *project
		if s.names.of[object{aProject, id}] == "" {
			s.names.learn(aProject, id, project.Name)
		}
	}
	return nil
}

// existsAlready reports whether the server can know the project and organization of a scope.
func (t *translation) existsAlready(scope access.Scope) bool {
	project := t.Projects[scope.ProjectID]
	if isPending(scope.ProjectID) || isPending(scope.OrgID) || (project.Before == nil && project.After != nil) {
		return false
	}
	return scope.Level == access.LevelInstance || scope.ProjectID != "" || scope.OrgID != ""
}

// readAffected lists the user grants and administrators that withdrawals can reach.
func (s *survey) readAffected(ctx context.Context, _ *translation, model []access.ModelChange) error {
	orgIDs := map[string][]string{}
	for _, change := range model {
		if _, visible := s.projects[change.ProjectID]; visible && change.Withdrawal != nil {
			orgIDs[change.ProjectID] = append(orgIDs[change.ProjectID], change.OrgID)
		}
	}
	for projectID, ids := range orgIDs {
		scope := access.UserGrantScope(projectID, "")
		if len(access.Roles(ids...)) == 1 {
			scope.OrgID = ids[0]
		}
		if err := s.list(ctx, scope); err != nil {
			return err
		}
		if err := s.listProjectGrants(ctx, projectID); err != nil {
			return err
		}
	}
	for _, change := range model {
		for _, scope := range s.administeredScopes(change) {
			if err := s.list(ctx, scope); err != nil {
				return err
			}
		}
	}
	return nil
}

// administeredScopes returns the scopes whose administrators go with a deleted project or project grant.
func (s *survey) administeredScopes(change access.ModelChange) []access.Scope {
	_, visible := s.projects[change.ProjectID]
	if !visible || change.Withdrawal == nil || change.Withdrawal.Kind != access.GrantsDeleted {
		return nil
	}
	if change.OrgID != "" {
		return []access.Scope{access.ProjectGrantScope(change.ProjectID, change.OrgID)}
	}
	scopes := []access.Scope{access.ProjectScope(change.ProjectID)}
	for _, grant := range s.projectGrants[change.ProjectID].grants {
		scopes = append(scopes, access.ProjectGrantScope(change.ProjectID, grant.GrantedOrgID))
	}
	return scopes
}

// readAdopted lists the sets that new exclusive resources take over.
func (s *survey) readAdopted(ctx context.Context, t *translation, _ []access.ModelChange) error {
	for scope := range t.adopted {
		var err error
		switch {
		case !t.existsAlready(scope):
		case scope.Level == access.LevelProject:
			var roles []access.Role
			roles, err = s.zitadel.Roles.List(ctx, scope.ProjectID)
			s.roles = append(s.roles, roles...)
		default:
			err = s.list(ctx, scope)
		}
		if unlessHidden(err) != nil {
			return err
		}
	}
	return nil
}

// list reads the user grants or members of a scope, once.
func (s *survey) list(ctx context.Context, scope access.Scope) error {
	if _, listed := s.gapIn(scope); listed {
		return nil
	}
	if scope.Level != access.LevelUserGrants {
		members, hidden, err := s.zitadel.Members.List(ctx, &scope, "")
		s.hold(scope, access.MemberHoldings(members))
		s.gaps[scope] = gap{hidden, err != nil}
		return unlessHidden(err)
	}
	list, err := s.zitadel.UserGrants.List(ctx, client.UserGrantFilter{ProjectID: scope.ProjectID, OrgID: scope.OrgID})
	byOrg := map[string][]access.UserGrant{}
	for _, grant := range list.Grants {
		s.names.learn(anOrg, grant.OrgID, grant.OrgName)
		byOrg[grant.OrgID] = append(byOrg[grant.OrgID], grant)
	}
	for orgID, grants := range byOrg {
		s.hold(access.UserGrantScope(scope.ProjectID, orgID), access.GrantHoldings(grants))
	}
	s.gaps[scope] = gap{list.Hidden, err != nil}
	return unlessHidden(err)
}

// gapIn returns the gap of the list that covers a scope.
func (s *survey) gapIn(scope access.Scope) (found gap, listed bool) {
	found, listed = s.gaps[scope]
	if !listed && scope.Level == access.LevelUserGrants {
		found, listed = s.gaps[access.UserGrantScope(scope.ProjectID, "")]
	}
	return found, listed
}

func (s *survey) hold(scope access.Scope, holdings access.Holdings) {
	for userID, holding := range holdings {
		s.names.learn(aUser, userID, holding.LoginName)
		s.held[access.Seat{Scope: scope, UserID: userID}] = access.Entry{Holding: holding}
	}
}

func (s *survey) listProjectGrants(ctx context.Context, projectID string) error {
	if _, listed := s.projectGrants[projectID]; listed {
		return nil
	}
	grants, hidden, err := s.zitadel.ProjectGrants.List(ctx, client.ProjectGrantFilter{ProjectID: projectID})
	for _, grant := range grants {
		s.names.learn(anOrg, grant.GrantedOrgID, grant.GrantedOrgName)
	}
	s.projectGrants[projectID] = projectGrantList{grants, gap{hidden, err != nil}}
	return unlessHidden(err)
}

// addTo puts the server's present into a proposal.
func (s *survey) addTo(p *access.Proposal) {
	maps.Copy(p.Held, s.held)
	for id, project := range s.projects {
		access.Observe(p.Projects, id, project)
	}
	for _, role := range s.roles {
		access.Observe(p.Roles, access.RoleID{ProjectID: role.ProjectID, Key: role.Key}, role)
	}
	for projectID, list := range s.projectGrants {
		for _, grant := range list.grants {
			access.Observe(p.ProjectGrants, access.ProjectGrantScope(projectID, grant.GrantedOrgID), grant)
		}
	}
}

// measure fills in how much of each withdrawal's reach is hidden, and whom a log-in check would shut out.
func (s *survey) measure(ctx context.Context, model []access.ModelChange) error {
	for i, change := range model {
		grants, listed := s.gapIn(access.UserGrantScope(change.ProjectID, change.OrgID))
		if change.Withdrawal == nil || !listed || grants.refused {
			continue
		}
		var impact access.Impact
		if grants.hidden > 0 || change.Withdrawal.Kind == access.LogInRestricted {
			var err error
			impact, err = s.zitadel.ImpactOf(ctx, *change.Withdrawal)
			if unlessHidden(err) != nil {
				return err
			}
			impact.Partial = impact.Partial || err != nil
		}
		for _, loss := range impact.Losses {
			s.names.learn(aUser, loss.UserID, loss.LoginName)
		}
		for _, scope := range s.administeredScopes(change) {
			impact.Hidden += s.gaps[scope].hidden
			unseenGrants := scope.Level == access.LevelProject && s.projectGrants[scope.ProjectID].gap != gap{}
			impact.Partial = impact.Partial || s.gaps[scope].refused || unseenGrants
		}
		model[i].Impact = impact
	}
	return nil
}
