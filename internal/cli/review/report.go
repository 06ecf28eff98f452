package review

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

const (
	formatVersion = "1.0"
	// redacted is printed in place of a value that the plan marks sensitive.
	redacted = "(sensitive)"
)

// report is the result of a review. Its JSON is a public interface: fields and values may be added, but never changed.
type report struct {
	FormatVersion  string        `json:"format_version"`
	UsedServer     bool          `json:"used_server"`
	Summary        summary       `json:"summary"`
	Breaches       []breach      `json:"breaches"`
	Administrators []userChange  `json:"administrators"`
	UserGrants     []userChange  `json:"user_grants"`
	RoleModel      []modelChange `json:"role_model"`
	Notes          []note        `json:"notes"`
	Drift          driftReport   `json:"drift"`
}

// summary holds the conditions of -fail-on, and of -rules.
type summary struct {
	Admin bool `json:"admin"`
	Gain  bool `json:"gain"`
	Loss  bool `json:"loss"`
	// Breach is set if a rule of -rules blocks the plan.
	Breach bool `json:"breach"`
	Drift  bool `json:"drift"`
}

// party is a user, project or organization.
type party struct {
	ID   *string `json:"id"`
	Name *string `json:"name"`
	// UnknownFrom is the attribute that will hold the ID after apply.
	UnknownFrom *string `json:"unknown_from"`

	// key tells parties apart even if they are redacted.
	key string
}

type entryState struct {
	Status    string   `json:"status"`
	Roles     []string `json:"roles"`
	ExpiresAt *string  `json:"expires_at"`
}

// The values of entryState.Status.
const (
	statusNone     = "none"
	statusActive   = "active"
	statusInactive = "inactive"
	statusUnknown  = "unknown"
)

type userChange struct {
	// Level is left out for user grants.
	Level        access.Level `json:"level,omitempty"`
	Project      *party       `json:"project"`
	Org          *party       `json:"org"`
	User         *party       `json:"user"`
	Gained       []string     `json:"gained"`
	Lost         []string     `json:"lost"`
	MayLose      []string     `json:"may_lose"`
	RolesUnknown bool         `json:"roles_unknown"`
	Before       entryState   `json:"before"`
	After        entryState   `json:"after"`
	Gain         bool         `json:"gain"`
	Loss         bool         `json:"loss"`
	KnockOn      bool         `json:"knock_on"`
	Resources    []string     `json:"resources"`
	Unverified   bool         `json:"unverified"`
	MayMove      bool         `json:"may_move"`
	// UndefinedRoles are among Gained, but the project does not define them.
	UndefinedRoles []string `json:"undefined_roles"`
}

type modelChange struct {
	Kind          access.ModelChangeKind `json:"kind"`
	Project       *party                 `json:"project"`
	Org           *party                 `json:"org"`
	User          *party                 `json:"user"`
	Roles         []string               `json:"roles"`
	Uncertain     bool                   `json:"uncertain"`
	BarsLogIn     bool                   `json:"bars_log_in"`
	AffectedUsers []*party               `json:"affected_users"`
	HiddenCount   int                    `json:"hidden_count"`
	Incomplete    bool                   `json:"incomplete"`
	Gain          bool                   `json:"gain"`
	Loss          bool                   `json:"loss"`
	Resources     []string               `json:"resources"`

	withdrawal *access.Withdrawal
}

func newReport(forecast access.Forecast, t *translation, notes []note, usedServer bool) *report {
	n := t.names
	r := &report{
		FormatVersion: formatVersion, UsedServer: usedServer, Administrators: []userChange{}, UserGrants: []userChange{},
		RoleModel: []modelChange{}, Breaches: []breach{}, Notes: notes,
	}
	for _, change := range forecast.Users {
		row := n.userChange(change)
		row.UndefinedRoles = n.roles(change.Scope.ProjectID, t.undefinedRoles(change), n.secretRoles[change.Seat])
		if change.Scope.Level == access.LevelUserGrants {
			r.UserGrants = append(r.UserGrants, row)
		} else {
			row.Level = change.Scope.Level
			r.Administrators, r.Summary.Admin = append(r.Administrators, row), true
		}
		r.Summary.Gain, r.Summary.Loss = r.Summary.Gain || row.Gain, r.Summary.Loss || row.Loss
	}
	for _, change := range forecast.Model {
		row := n.modelChange(change)
		r.RoleModel = append(r.RoleModel, row)
		r.Summary.Gain, r.Summary.Loss = r.Summary.Gain || row.Gain, r.Summary.Loss || row.Loss
		r.Summary.Admin = r.Summary.Admin || row.mayRemoveUnlistedAdministrators()
	}
	if r.hasNote("unreviewed_grants") {
		r.Summary = summary{Admin: true, Gain: true, Loss: true}
	}
	slices.SortStableFunc(r.Administrators, compareUserChanges)
	slices.SortStableFunc(r.UserGrants, compareUserChanges)
	slices.SortStableFunc(r.RoleModel, compareModelChanges)
	return r
}

func (c modelChange) mayRemoveUnlistedAdministrators() bool {
	return c.withdrawal != nil && c.Incomplete && (c.withdrawal.Kind == access.GrantsDeleted ||
		c.withdrawal.Kind == access.Removed)
}

// reachesUnlistedUsers reports whether the change may take access from any number of users beside those it lists.
func (c modelChange) reachesUnlistedUsers() bool {
	return c.User == nil && (c.Incomplete || c.BarsLogIn || c.Kind == access.RoleAssertionOff)
}

func (r *report) hasNote(kind string) bool {
	return slices.ContainsFunc(r.Notes, func(n note) bool { return n.Kind == kind })
}

// losers returns each user who loses or may lose something once, and whether all of that is certain.
func (r *report) losers() (users []*party, certain bool) {
	certain = true
	for _, change := range slices.Concat(r.Administrators, r.UserGrants) {
		if change.Loss {
			users = append(users, change.User)
			certain = certain && len(change.MayLose) == 0 && change.After.Status != statusUnknown && !change.Unverified
		}
	}
	for _, change := range r.RoleModel {
		users = append(users, change.AffectedUsers...)
		certain = certain && (!change.Uncertain || len(change.AffectedUsers) == 0)
		if change.User != nil && change.Loss {
			users = append(users, change.User)
		}
	}
	return distinct(users), certain
}

func distinct(users []*party) []*party {
	slices.SortFunc(users, compareParties)
	return slices.CompactFunc(users, func(a, b *party) bool { return a.key == b.key })
}

func compareUserChanges(a, b userChange) int {
	return cmp.Or(cmp.Compare(slices.Index(access.AdminLevels, a.Level), slices.Index(access.AdminLevels, b.Level)),
		compareParties(a.Project, b.Project), compareParties(a.Org, b.Org), compareParties(a.User, b.User))
}

func compareModelChanges(a, b modelChange) int {
	return cmp.Or(compareParties(a.Project, b.Project), compareParties(a.Org, b.Org), compareParties(a.User, b.User))
}

// compareParties puts nil first, and the rest in order of name.
func compareParties(a, b *party) int {
	a, b = cmp.Or(a, &party{}), cmp.Or(b, &party{})
	return cmp.Or(strings.Compare(strings.ToLower(textOf(a.Name)), strings.ToLower(textOf(b.Name))),
		strings.Compare(a.key, b.key))
}

func (n *names) userChange(change access.UserChange) userChange {
	roles := func(keys access.RoleSet) []string {
		return n.roles(change.Scope.ProjectID, keys, n.secretRoles[change.Seat])
	}
	state := func(entry *access.Entry) entryState {
		if entry == nil {
			return entryState{Status: statusNone, Roles: []string{}}
		}
		state := entryState{Status: statusActive, Roles: roles(entry.Roles)}
		if entry.Inactive {
			state.Status = statusInactive
		} else if entry.StateUnknown {
			state.Status = statusUnknown
		}
		if !entry.Deadline.IsZero() {
			state.ExpiresAt = new(entry.Deadline.Format(time.RFC3339))
			if n.secretDeadlines[change.Seat] {
				state.ExpiresAt = new(redacted)
			}
		}
		return state
	}
	return userChange{
		Project: n.party(aProject, change.Scope.ProjectID), Org: n.party(anOrg, change.Scope.OrgID),
		User:   cmp.Or(n.party(aUser, change.UserID), &party{}),
		Gained: roles(change.Gained()), Lost: roles(change.Lost()), MayLose: roles(change.MayLose()),
		RolesUnknown: change.After != nil && change.After.RolesUnknown,
		Unverified:   change.Unverified, MayMove: change.After != nil && change.After.MayMove,
		Before: state(change.Before), After: state(change.After),
		Gain: change.IsGain(), Loss: change.IsLoss(), KnockOn: change.KnockOn, Resources: access.Roles(change.Resources...),
	}
}

func (n *names) modelChange(change access.ModelChange) modelChange {
	affected := []*party{}
	for _, loss := range change.Impact.Losses {
		affected = append(affected, cmp.Or(n.party(aUser, loss.UserID), &party{}))
	}
	return modelChange{
		Kind: change.Kind, Project: n.party(aProject, change.ProjectID), Org: n.party(anOrg, change.OrgID),
		Roles: n.roles(change.ProjectID, change.Roles, false), Uncertain: change.Uncertain, BarsLogIn: change.BarsLogIn,
		AffectedUsers: distinct(affected), User: n.party(aUser, change.UserID),
		HiddenCount: change.Impact.Hidden, Incomplete: change.Impact.Partial,
		Gain: change.IsGain(), Loss: change.IsLoss(), Resources: access.Roles(change.Resources...),
		withdrawal: change.Withdrawal,
	}
}

// party returns nil for no ID. A name gives its ID away, so a sensitive ID hides both.
func (n *names) party(what noun, id string) *party {
	if id == "" {
		return nil
	}
	p, known := &party{key: id}, object{what, id}
	if name := n.of[known]; n.secretNames[known] || n.secretIDs[known] {
		p.Name = new(redacted)
	} else if name != "" {
		p.Name = &name
	}
	switch {
	case isPending(id):
		p.UnknownFrom = new(strings.TrimPrefix(id, pendingMark))
	case n.secretIDs[known]:
		p.ID = new(redacted)
	case isRealID(id):
		p.ID = &id
	}
	return p
}

func (n *names) roles(projectID string, keys access.RoleSet, secret bool) []string {
	shown := make([]string, len(keys))
	for i, key := range keys {
		shown[i] = key
		if secret || n.secretKeys[access.RoleID{ProjectID: projectID, Key: key}] {
			shown[i] = redacted
		}
	}
	return access.Roles(shown...)
}

func textOf(text *string) string { return *cmp.Or(text, new("")) }

func (r *report) json() (string, error) {
	var text strings.Builder
	err := console.WriteJSON(&text, r)
	return text.String(), err
}
