package access

import "fmt"

// Level is the kind of thing that an administrator role applies to.
type Level string

// The four levels, from the widest.
const (
	LevelInstance     Level = "instance"
	LevelOrg          Level = "org"
	LevelProject      Level = "project"
	LevelProjectGrant Level = "project_grant"
)

// AdminLevels are those four.
var AdminLevels = []Level{LevelInstance, LevelOrg, LevelProject, LevelProjectGrant}

// Noun is the level's name in a sentence.
func (l Level) Noun() string {
	switch l {
	case LevelOrg:
		return "organization"
	case LevelProjectGrant:
		return "project grant"
	default:
		return string(l)
	}
}

// Scope is the one thing that a member's roles apply to. Scopes compare with ==.
type Scope struct {
	Level     Level
	ProjectID string
	// OrgID is the organization, or the granted organization of a project grant.
	OrgID string
}

// InstanceScope is the whole instance.
func InstanceScope() Scope { return Scope{Level: LevelInstance} }

// OrgScope is one organization.
func OrgScope(orgID string) Scope { return Scope{Level: LevelOrg, OrgID: orgID} }

// ProjectScope is one project.
func ProjectScope(projectID string) Scope { return Scope{Level: LevelProject, ProjectID: projectID} }

// ProjectGrantScope is one project as granted to one organization.
func ProjectGrantScope(projectID, grantedOrgID string) Scope {
	return Scope{Level: LevelProjectGrant, ProjectID: projectID, OrgID: grantedOrgID}
}

func (s Scope) String() string {
	switch s.Level {
	case LevelOrg:
		return "organization " + s.OrgID
	case LevelProject:
		return "project " + s.ProjectID
	case LevelProjectGrant:
		return fmt.Sprintf("the grant of project %s to organization %s", s.ProjectID, s.OrgID)
	default:
		return "the instance"
	}
}
