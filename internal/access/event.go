package access

import "time"

// EventKind is what an event of ZITADEL's log does to access.
type EventKind uint8

// An entry is a user grant or a membership.
const (
	EntryAdded EventKind = iota + 1
	EntryChanged
	EntryRemoved
	EntryDeactivated
	EntryReactivated
	// UserNamed, OrgNamed, ProjectNamed and ProjectGranted say what an ID stands for from then on.
	UserNamed
	OrgNamed
	ProjectNamed
	ProjectGranted
	UserRemoved
	OrgRemoved
	ProjectRemoved
	RoleRemoved
	ProjectGrantChanged
	ProjectGrantRemoved
	// TokenIssued and TokenRefreshed are of one log-in, or of one token of a service account.
	TokenIssued
	TokenRefreshed
	PersonalTokenAdded
	PersonalTokenRemoved
)

// Event is an entry of ZITADEL's log. What it does not tell is empty.
type Event struct {
	Kind EventKind
	// Cascade marks an event that may follow from a deletion in the same request. The v2 API marks updates so too.
	Cascade bool
	// IsCreation tells the first name of an object from a later one.
	IsCreation bool
	// Crowded marks the events of an instant that has more than can be listed.
	Crowded bool
	// Level is that of an entry.
	Level Level
	// At is the same for all events of one request.
	At time.Time
	// EditorID is a user's ID, or a system user's name.
	EditorID string
	// ID is that of a user grant, a log-in or a personal access token.
	ID string
	// OrgID is the organization that owns the object.
	OrgID                                           string
	UserID, ProjectID, ProjectGrantID, GrantedOrgID string
	Name                                            string
	Roles                                           RoleSet
	// Audience has the projects that a token is for, beside other IDs.
	Audience []string
	Expires  time.Time
}

// Log says how much of the past ZITADEL still shows.
type Log struct {
	// Begins is zero if the log is whole. Otherwise retention hides what came before.
	Begins time.Time
}

// Whole reports whether the log goes back to the creation of the instance.
func (l Log) Whole() bool { return l.Begins.IsZero() }

// Covers reports whether no event after start is hidden.
func (l Log) Covers(start time.Time) bool { return !l.Begins.After(start) }
