package review

import (
	"context"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// serverView is what a review reads from ZITADEL. What the caller may not see is a gap in the review, not an error.
type serverView struct {
	zitadel *client.Client
	names   *names

	held          map[access.Seat]access.Entry
	projects      map[string]access.Project
	projectGrants map[string]projectGrantList
	// roles has an entry for each project that was asked for, which is nil if the caller may not see its roles.
	roles map[string]access.RoleSet
	// seen holds the scopes of which a list has shown an entry.
	seen map[access.Scope]bool
	// removals are by the user or organization that the plan deletes.
	removals map[[2]string]removal
	// seesAll is set if the caller may read every organization.
	seesAll bool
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

func newServerView(zitadel *client.Client, n *names) *serverView {
	return &serverView{
		zitadel: zitadel, names: n, held: map[access.Seat]access.Entry{}, projects: map[string]access.Project{},
		projectGrants: map[string]projectGrantList{}, gaps: map[access.Scope]gap{},
		roles: map[string]access.RoleSet{}, seen: map[access.Scope]bool{}, removals: map[[2]string]removal{},
	}
}

// unlessHidden passes on the errors that are not about what the caller may see.
func unlessHidden(err error) error {
	if client.IsDenied(err) || client.IsMissingProject(err) {
		return nil
	}
	return err
}

// read fetches how the things stand now that the plan changes.
func (s *serverView) read(ctx context.Context, t *translation) error {
	for _, step := range []func(context.Context, *translation) error{
		s.readModel, s.readAffected, s.readEdited, s.readRemoved, s.readUsers,
	} {
		if err := step(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

// connect checks the server, and reads what tells where the official provider's resources are.
func (s *serverView) connect(ctx context.Context, t *translation) error {
	if err := s.zitadel.CheckServer(ctx); err != nil {
		return err
	}
	caller, err := s.zitadel.Caller(ctx)
	if err != nil {
		return err
	}
	s.seesAll = caller.SeesAllOrgs()
	for grantID, projectID := range t.unplaced {
		if s.names.grantedOrgOf[grantID] == "" && isRealID(projectID) {
			s.names.grantedOrgOf[grantID], err = s.zitadel.ProjectGrants.GrantedOrgID(ctx, projectID, grantID)
		}
		if unlessHidden(err) != nil {
			return err
		}
	}
	for _, edit := range t.Edits {
		if err := s.readProject(ctx, t, edit.Scope.ProjectID); err != nil {
			return err
		}
	}
	return nil
}

// readModel reads the projects and project grants that the plan writes or reaches, and puts them in place of the plan's.
func (s *serverView) readModel(ctx context.Context, t *translation) error {
	projectIDs := map[string]bool{}
	for id, project := range t.Projects {
		projectIDs[id] = project.After != nil
	}
	for _, change := range t.ModelChanges() {
		projectIDs[change.ProjectID] = true
	}
	for scope, grant := range t.ProjectGrants {
		projectIDs[scope.ProjectID] = projectIDs[scope.ProjectID] || grant.After != nil
		if grant.After != nil && t.existsAlready(scope) {
			if err := s.listProjectGrants(ctx, scope.ProjectID); err != nil {
				return err
			}
		}
	}
	for id, concerned := range projectIDs {
		if !concerned {
			continue
		}
		if err := s.readProject(ctx, t, id); err != nil {
			return err
		}
	}
	s.addModelTo(t)
	return nil
}

// readProject reads a project and its roles, once.
func (s *serverView) readProject(ctx context.Context, t *translation, id string) error {
	if _, asked := s.roles[id]; asked || !t.existsAlready(access.ProjectScope(id)) {
		return nil
	}
	s.roles[id] = nil
	project, err := s.zitadel.Projects.Known(ctx, id)
	if project == nil {
		return unlessHidden(err)
	}
	s.projects[id], s.names.ownerOf[id] = *project, project.OrgID
	s.names.learnIfNew(aProject, id, project.Name)
	roles, err := s.zitadel.Roles.List(ctx, id)
	if err == nil {
		s.roles[id] = access.KeysOf(roles)
	}
	return unlessHidden(err)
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
func (s *serverView) readAffected(ctx context.Context, t *translation) error {
	model := t.ModelChanges()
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
func (s *serverView) administeredScopes(change access.ModelChange) []access.Scope {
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

// readEdited lists the scopes in which the plan writes.
func (s *serverView) readEdited(ctx context.Context, t *translation) error {
	scopes := map[access.Scope]bool{}
	for _, edit := range t.Edits {
		scopes[edit.Scope] = true
	}
	for scope := range t.adopted {
		scopes[scope] = true
	}
	for scope := range scopes {
		if err := s.readProject(ctx, t, scope.ProjectID); err != nil {
			return err
		}
		if t.existsAlready(scope) {
			if err := s.list(ctx, scope); err != nil {
				return err
			}
		}
	}
	return nil
}

// list reads the user grants or members of a scope, once.
func (s *serverView) list(ctx context.Context, scope access.Scope) error {
	if _, listed := s.gapIn(scope); listed {
		return nil
	}
	var found gap
	var err error
	if scope.Level == access.LevelUserGrants {
		_, found, err = s.listUserGrants(ctx, client.UserGrantFilter{ProjectID: scope.ProjectID, OrgID: scope.OrgID})
	} else {
		_, found, err = s.listMembers(ctx, &scope, "")
	}
	s.gaps[scope] = found
	return err
}

func (s *serverView) listUserGrants(ctx context.Context, filter client.UserGrantFilter) ([]access.UserGrant, gap, error) {
	list, err := s.zitadel.UserGrants.List(ctx, filter)
	s.holdUserGrants(list.Grants)
	return list.Grants, gap{list.Hidden, err != nil}, unlessHidden(err)
}

func (s *serverView) holdUserGrants(all []access.UserGrant) {
	for scope, grants := range access.ByScope(all) {
		s.names.learn(anOrg, scope.OrgID, grants[0].OrgName)
		s.names.learnIfNew(aProject, scope.ProjectID, grants[0].ProjectName)
		s.hold(scope, access.GrantHoldings(grants))
	}
}

func (s *serverView) listMembers(ctx context.Context, scope *access.Scope, userID string) ([]access.Member, gap, error) {
	members, hidden, err := s.zitadel.Members.List(ctx, scope, userID)
	s.holdMembers(members)
	return members, gap{hidden, err != nil}, unlessHidden(err)
}

func (s *serverView) holdMembers(members []access.Member) {
	for _, member := range members {
		s.hold(member.Scope, access.MemberHoldings([]access.Member{member}))
	}
}

// gapIn returns the gap of the list that covers a scope.
func (s *serverView) gapIn(scope access.Scope) (found gap, listed bool) {
	found, listed = s.gaps[scope]
	if !listed && scope.Level == access.LevelUserGrants {
		found, listed = s.gaps[access.UserGrantScope(scope.ProjectID, "")]
	}
	return found, listed
}

func (s *serverView) hold(scope access.Scope, holdings access.Holdings) {
	s.seen[scope] = true
	for userID, holding := range holdings {
		s.names.learn(aUser, userID, holding.LoginName)
		s.held[access.Seat{Scope: scope, UserID: userID}] = access.Entry{Holding: holding}
	}
}

func (s *serverView) listProjectGrants(ctx context.Context, projectID string) error {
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
