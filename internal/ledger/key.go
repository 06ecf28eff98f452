package ledger

import (
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// Kind is a kind of object.
type Kind int

// The kinds of object.
const (
	Project Kind = iota + 1
	// ProjectName is a project as a plan knows it before it has an ID: by its name in an organization.
	ProjectName
	Role
	ProjectGrant
	UserGrant
	Member
	// UserOrOrg is something that resources only name.
	UserOrOrg
)

// Set is all objects of one kind in one scope, which is what an exclusive resource owns.
type Set struct {
	Kind  Kind
	Scope access.Scope
}

// Key says which object an entry is about. A part that is unknown until apply is "".
type Key struct {
	Set
	// Name is the project's ID or name, the role's key, the granted organization or the user.
	Name string
	// Whole stands for the set itself.
	Whole bool
	// Share words the roles of a user grant, or of a set of them, if the key is for only those; see Object.Part.
	Share string
}

// RolesOf is the roles of a project.
func RolesOf(projectID string) Set { return Set{Role, access.ProjectScope(projectID)} }

// ProjectGrantsOf is the project grants of a project.
func ProjectGrantsOf(projectID string) Set { return Set{ProjectGrant, access.ProjectScope(projectID)} }

// UserGrantsOf is the user grants of a project in one organization.
func UserGrantsOf(projectID, orgID string) Set {
	return Set{UserGrant, access.UserGrantScope(projectID, orgID)}
}

// MembersOf is the administrators of a scope.
func MembersOf(scope access.Scope) Set { return Set{Member, scope} }

// ProjectsOf is the projects of an organization, by name.
func ProjectsOf(orgID string) Set { return Set{ProjectName, access.OrgScope(orgID)} }

// ProjectKey is a project by its ID.
func ProjectKey(id string) Key { return Set{Kind: Project}.One(id) }

// UserOrOrgKey is a user or organization, by the ID or login name that a resource gives.
func UserOrOrgKey(name string) Key { return Set{Kind: UserOrOrg}.One(name) }

// One is the key of one object of the set.
func (s Set) One(name string) Key { return Key{Set: s, Name: name} }

// All is the key of the set itself.
func (s Set) All() Key { return Key{Set: s, Whole: true} }

// Known reports whether the plan can tell which set this is.
func (s Set) Known() bool {
	hasProject, hasOrg := s.Scope.ProjectID != "", s.Scope.OrgID != ""
	switch s.Scope.Level {
	case access.LevelOrg:
		return hasOrg
	case access.LevelProject:
		return hasProject
	case access.LevelProjectGrant, access.LevelUserGrants:
		return hasProject && hasOrg
	}
	return true
}

// Known reports whether the plan can tell which object or set this is.
func (k Key) Known() bool {
	return k.Set.Known() && (k.Whole || k.Name != "") && k.Share != unknownPart
}

// Project is the key of the project that the object belongs to. It is unknown for an object that has none.
func (k Key) Project() Key { return ProjectKey(k.Scope.ProjectID) }

func (k Key) String() string {
	switch {
	case k.Share != "":
		return fmt.Sprintf("%s (%s)", Key{Set: k.Set, Name: k.Name, Whole: k.Whole}, k.Share)
	case k.Whole:
		return k.Set.String()
	case k.Kind == Project:
		return "project " + k.Name
	case k.Kind == ProjectName:
		return fmt.Sprintf("the project named %q in %s", k.Name, k.Scope)
	case k.Kind == Role:
		return fmt.Sprintf("role %q of %s", k.Name, k.Scope)
	case k.Kind == ProjectGrant:
		return access.ProjectGrantScope(k.Scope.ProjectID, k.Name).String()
	case k.Kind == UserGrant:
		return fmt.Sprintf("the grant of user %s on project %s in organization %s", k.Name, k.Scope.ProjectID, k.Scope.OrgID)
	}
	return fmt.Sprintf("member %s of %s", k.Name, k.Scope)
}

func (s Set) String() string {
	switch s.Kind {
	case Role:
		return "the roles of project " + s.Scope.ProjectID
	case ProjectGrant:
		return "the project grants of project " + s.Scope.ProjectID
	case UserGrant:
		return fmt.Sprintf("the user grants of project %s in organization %s", s.Scope.ProjectID, s.Scope.OrgID)
	}
	return "the members of " + s.Scope.String()
}
