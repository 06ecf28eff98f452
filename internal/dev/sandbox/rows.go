package sandbox

import (
	"time"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"
)

// Rows are shared by the write side, the read side and replies, so none is ever changed in place: see edit.

// history is what ZITADEL tells about the events behind a row.
type history struct {
	created  time.Time
	changed  time.Time
	sequence uint64
}

func createdAt(at time.Time) history {
	return history{created: at, changed: at, sequence: 1}
}

func (h *history) touch(at time.Time) {
	h.changed = at
	h.sequence++
}

type organization struct {
	history
	id, name, domain string
	inactive         bool
}

type user struct {
	history
	id, orgID, username string
	inactive            bool
	human               *userpb.HumanUser // nil for a machine
	name, description   string            // of a machine
	secret              string
}

// displayName is empty for machines.
func (u *user) displayName() string {
	return u.human.GetProfile().GetDisplayName()
}

type project struct {
	history
	projectSettings
	id, orgID string
	inactive  bool
}

type projectSettings struct {
	name                  string
	roleAssertion         bool
	authorizationRequired bool
	accessRequired        bool
	privateLabeling       projectpb.PrivateLabelingSetting
}

type role struct {
	history
	projectID, key, displayName, group string
}

type projectGrantKey struct{ projectID, grantedOrgID string }

type projectGrant struct {
	history
	projectGrantKey
	id       string
	roles    roleList
	inactive bool
	// assignable is the list as it was last written through the API. Deleting a role does not reach it, so that
	// role can still be assigned.
	assignable []string
}

type userGrant struct {
	history
	id, userID, projectID, orgID string
	projectGrantID               string // empty in the project's own organization
	roles                        roleList
	inactive                     bool
}

// scope is where an administrator's roles apply. The instance has neither ID, and a project grant has both.
type scope struct{ projectID, orgID string }

type scopeKind int

const (
	instanceScope scopeKind = iota
	organizationScope
	projectScope
	projectGrantScope
)

func (s scope) kind() scopeKind {
	switch {
	case s.projectID == "" && s.orgID == "":
		return instanceScope
	case s.projectID == "":
		return organizationScope
	case s.orgID == "":
		return projectScope
	default:
		return projectGrantScope
	}
}

func (s scope) projectGrant() projectGrantKey {
	return projectGrantKey{s.projectID, s.orgID}
}

type administrator struct {
	history
	userID string
	scope  scope
	roles  []string
}

// edit replaces a row with a changed copy, if there is one.
func edit[K comparable, R any, P interface {
	*R
	touch(time.Time)
}](rows map[K]P, key K, at time.Time, change func(P)) {
	if old := rows[key]; old != nil {
		row := *old
		change(&row)
		P(&row).touch(at)
		rows[key] = &row
	}
}

// setIfChanged is for updates that carry only the fields that changed, and so leave a skipped change unmended.
func setIfChanged[T comparable](field *T, before, after T) {
	if before != after {
		*field = after
	}
}
