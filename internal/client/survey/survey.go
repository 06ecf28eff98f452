// Package survey has the read-only views across kinds of object that plans, review and audit need.
package survey

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// Scope narrows a survey to a project, to an organization's members, projects and share of other projects, or to
// an organization's share of one project; and each of those to a user. Without any ID it is the whole instance.
type Scope struct{ OrgID, ProjectID, UserID string }

// surveyor gathers a survey. What the caller may not see becomes a gap in it, not an error.
type surveyor struct {
	client           *client.Client
	orgID, projectID string
	access.Survey
}

// Take reads what an access review looks at.
func Take(ctx context.Context, c *client.Client, scope Scope) (access.Survey, error) {
	s := &surveyor{client: c, orgID: scope.OrgID, projectID: scope.ProjectID}
	s.HeldElsewhere, s.Users, s.ProjectGrantsComplete = map[string]bool{}, map[string]access.User{}, true
	s.OnlyUserID = scope.UserID
	steps := []func(context.Context) error{s.checkScope, s.readProjects, s.readGrants, s.readRoles, s.readMembers, s.readUsers}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return access.Survey{}, err
		}
	}
	return s.Survey, nil
}

func (s *surveyor) gap(projectID, format string, args ...any) {
	s.Gaps = append(s.Gaps, access.Gap{What: fmt.Sprintf(format, args...), OrgID: s.orgID, ProjectID: projectID})
}

// excuse turns a denial into a gap.
func (s *surveyor) excuse(err error, projectID, what string) error {
	if client.IsDenied(err) {
		s.gap(projectID, "%s", what)
		return nil
	}
	return err
}

func (s *surveyor) checkScope(ctx context.Context) error {
	if s.orgID != "" {
		return s.client.Orgs.Check(ctx, "org_id", s.orgID)
	}
	caller, err := s.client.Caller(ctx)
	if err == nil && s.projectID == "" && !caller.SeesAllOrgs() {
		s.gap("", "organizations in which it has no role")
	}
	return err
}

func (s *surveyor) readProjects(ctx context.Context) (err error) {
	if s.OnlyUserID != "" && s.orgID == "" {
		return nil
	}
	if s.projectID == "" {
		s.Projects, err = s.client.Projects.List(ctx, client.ProjectFilter{OrgID: s.orgID})
		return s.excuse(err, "", "the projects")
	}
	project, err := s.client.Projects.Find(ctx, s.projectID)
	if project != nil {
		s.Projects = []access.Project{*project}
	}
	return s.excuse(err, s.projectID, "project "+s.projectID)
}

func (s *surveyor) readGrants(ctx context.Context) error {
	filters := []client.UserGrantFilter{{ProjectID: s.projectID, OrgID: s.orgID}}
	delegations := []client.ProjectGrantFilter{{ProjectID: s.projectID, GrantedOrgID: s.orgID}}
	if s.orgID != "" && s.projectID == "" {
		delegations = append(delegations, client.ProjectGrantFilter{OrgID: s.orgID})
		for _, project := range s.Projects {
			filters = append(filters, client.UserGrantFilter{ProjectID: project.ID})
		}
	}
	seen := map[string]bool{}
	for _, filter := range filters {
		filter.UserID = s.OnlyUserID
		list, err := s.client.UserGrants.List(ctx, filter)
		if err != nil {
			return err
		}
		if list.Hidden > 0 {
			s.gap(filter.ProjectID, "%s%s", access.Count(list.Hidden, "user grant"), s.ofProject(filter.ProjectID))
		}
		for _, grant := range list.Grants {
			if !seen[grant.ID] {
				seen[grant.ID], s.UserGrants = true, append(s.UserGrants, grant)
			}
		}
		s.Unchecked = min(s.Unchecked+list.Unchecked, len(s.UserGrants))
	}
	for _, filter := range delegations {
		grants, hidden, err := s.client.ProjectGrants.List(ctx, filter)
		if hidden > 0 {
			s.gap(filter.ProjectID, "%s", access.Count(hidden, "project grant"))
		}
		s.ProjectGrants, s.ProjectGrantsComplete = append(s.ProjectGrants, grants...), s.ProjectGrantsComplete &&
			hidden == 0 && err == nil
		if err := s.excuse(err, filter.ProjectID, "the project grants"); err != nil {
			return err
		}
	}
	return nil
}

func (s *surveyor) ofProject(id string) string {
	if i := slices.IndexFunc(s.Projects, func(project access.Project) bool { return project.ID == id }); i >= 0 {
		return fmt.Sprintf(" of project %q", s.Projects[i].Name)
	}
	return ""
}

func (s *surveyor) readRoles(ctx context.Context) error {
	if s.OnlyUserID != "" {
		return nil
	}
	sawAllGrants := len(s.Gaps) == 0 && (s.orgID == "" || s.projectID == "")
	for _, project := range s.Projects {
		roles, err := s.client.Roles.List(ctx, project.ID)
		if err := s.excuse(err, project.ID, "the roles"+s.ofProject(project.ID)); err != nil {
			return err
		}
		s.Roles = append(s.Roles, roles...)
	}
	for _, role := range s.Roles {
		if sawAllGrants || access.CheckRoleKey(role.Key) != nil {
			continue
		}
		// The count includes hidden grants.
		holders, err := s.client.UserGrants.Count(ctx, client.UserGrantFilter{ProjectID: role.ProjectID, RoleKey: role.Key})
		if err != nil {
			return err
		}
		s.HeldElsewhere[role.ImportID()] = holders > 0
	}
	return nil
}

func (s *surveyor) readUsers(ctx context.Context) error {
	ids := make([]string, len(s.UserGrants))
	for i, grant := range s.UserGrants {
		ids[i] = grant.UserID
	}
	for _, member := range s.Members {
		ids = append(ids, member.UserID)
	}
	ids = access.Roles(ids...)
	users, err := s.client.Users.ListByID(ctx, ids)
	for _, user := range users.Rows {
		s.Users[user.ID] = user
	}
	if unseen := len(ids) - len(s.Users); unseen > 0 && err == nil {
		s.gap(s.projectID, "whether %s with a role can still log in", access.Count(unseen, "user"))
		s.Gaps[len(s.Gaps)-1].OfAccounts = true
	}
	return err
}

// readMembers lists all that the caller sees, and keeps those in scope.
func (s *surveyor) readMembers(ctx context.Context) error {
	all, hidden, err := s.client.Members.List(ctx, nil, s.OnlyUserID)
	if err != nil {
		return err
	}
	var ownerScope access.Scope
	if s.orgID == "" && s.projectID != "" && len(s.Projects) > 0 {
		ownerScope = access.OrgScope(s.Projects[0].OrgID)
	}
	for _, member := range all {
		if s.covers(member) {
			s.Members = append(s.Members, member)
		} else if member.Scope == ownerScope {
			s.OwnerMembers = append(s.OwnerMembers, member)
		}
	}
	if hidden > 0 && (s.orgID != "" || s.projectID != "") {
		if hidden, err = s.countHiddenMembers(ctx, ownerScope); err != nil {
			return err
		}
	}
	if hidden > 0 {
		s.gap("", "%s", access.Count(hidden, "administrator"))
	}
	s.OrgNames, err = s.client.Orgs.NamesFor(ctx, slices.Concat(s.Members, s.OwnerMembers))
	return err
}

func (s *surveyor) covers(member access.Member) bool {
	if s.projectID != "" {
		inOrg := s.orgID == "" || s.orgID == cmp.Or(member.Scope.OrgID, member.OwnerOrgID)
		return member.Scope.ProjectID == s.projectID && inOrg
	}
	return s.orgID == "" || s.orgID == member.Scope.OrgID || s.orgID == member.OwnerOrgID
}

// countHiddenMembers asks scope by scope, since the list of all does not say where its hidden rows belong.
func (s *surveyor) countHiddenMembers(ctx context.Context, ownerScope access.Scope) (total int, err error) {
	places := []access.Member{{Scope: access.OrgScope(s.orgID)}}
	for _, project := range s.Projects {
		places = append(places, access.Member{Scope: access.ProjectScope(project.ID), OwnerOrgID: project.OrgID})
	}
	for _, grant := range s.ProjectGrants {
		places = append(places,
			access.Member{Scope: access.ProjectGrantScope(grant.ProjectID, grant.GrantedOrgID), OwnerOrgID: grant.OrgID})
	}
	places = slices.DeleteFunc(places, func(place access.Member) bool { return !s.covers(place) })
	if ownerScope.OrgID != "" {
		places = append(places, access.Member{Scope: ownerScope})
	}
	for _, place := range places {
		_, hidden, err := s.client.Members.List(ctx, &place.Scope, s.OnlyUserID)
		if err != nil {
			return 0, err
		}
		total += hidden
	}
	return total, nil
}
