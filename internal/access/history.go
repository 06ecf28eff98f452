package access

import (
	"cmp"
	"slices"
	"time"
)

// RoleChange is one role that came into force for a user, or went out of it.
type RoleChange struct {
	At       time.Time
	EditorID string
	Seat
	// OwnerOrgID is the organization of the seat's project.
	OwnerOrgID string
	// Role is empty for a grant without roles, and for roles that the log no longer tells.
	Role string
	// Cause is the deletion or narrowing that the change is a knock-on of, if any.
	Cause ModelChangeKind
	Gain  bool
	// Uncertain marks a change to something older than the log, whose earlier roles are not known.
	Uncertain bool
}

// Origin is who last gave a role, and when.
type Origin struct {
	At       time.Time
	EditorID string
}

// History replays ZITADEL's log as its read side does, and keeps the gains and losses since a date.
// An event tells only the roles after it, so a replay begins where the log does.
type History struct {
	Log
	Changes []RoleChange
	// UserNames, OrgNames and ProjectNames are the last that the log gave, also of what was deleted since.
	UserNames, OrgNames, ProjectNames map[string]string
	// Editors has all who changed access at any time.
	Editors map[string]bool

	since time.Time
	// entries are those that exist, and byUser and byProject index them for deletions.
	entries           map[entryKey]*loggedEntry
	byUser, byProject map[string]map[*loggedEntry]bool
	// homeOf and ownerOf have the organizations of users and of projects.
	homeOf, ownerOf map[string]string
	grantedOrgOf    map[[2]string]string
	// listed has today's user grants, which tell whose a grant is whose creation the log has lost.
	listed map[string]Seat
	// created has the organizations, projects and project grants whose creation the log still has.
	created     map[Scope]bool
	removedOrgs map[string]bool

	// request is the first event of the request in hand, and touched has the entries as they were before it.
	request Event
	cause   ModelChangeKind
	touched []touch
}

// entryKey is a user grant's ID, or a member's seat.
type entryKey struct {
	grantID string
	seat    Seat
}

type loggedEntry struct {
	Seat
	grantID, projectGrantID string
	entryState
	// written is the list as it was last written. Narrowing a project grant does not reach it.
	written RoleSet
	origins []roleOrigin
	touched bool
}

type entryState struct {
	roles RoleSet
	// unknown is set until the log tells the roles of an entry that is older than the log.
	exists, inactive, unknown bool
}

type roleOrigin struct {
	role string
	Origin
}

type touch struct {
	entry  *loggedEntry
	before entryState
	cause  ModelChangeKind
}

// NewHistory begins a replay. present fills in what a log that is not whole no longer tells.
func NewHistory(log Log, since time.Time, present Survey) *History {
	h := &History{
		Log: log, since: since, Editors: map[string]bool{},
		UserNames: map[string]string{}, OrgNames: map[string]string{}, ProjectNames: map[string]string{},
		entries: map[entryKey]*loggedEntry{},
		byUser:  map[string]map[*loggedEntry]bool{}, byProject: map[string]map[*loggedEntry]bool{},
		homeOf: map[string]string{}, ownerOf: map[string]string{}, grantedOrgOf: map[[2]string]string{},
		listed: map[string]Seat{}, created: map[Scope]bool{}, removedOrgs: map[string]bool{},
	}
	if log.Whole() {
		return h
	}
	for _, project := range present.Projects {
		h.ownerOf[project.ID] = project.OrgID
	}
	for _, grant := range present.UserGrants {
		h.listed[grant.ID] = Seat{UserGrantScope(grant.ProjectID, grant.OrgID), grant.UserID}
	}
	for _, member := range present.Members {
		h.grantedOrgOf[[2]string{member.Scope.ProjectID, member.ProjectGrantID}] = member.Scope.OrgID
	}
	return h
}

// Add takes the next event. After the last one, call Finish.
func (h *History) Add(e Event) {
	if h.learn(e) {
		return
	}
	if !e.At.Equal(h.request.At) || e.EditorID != h.request.EditorID {
		h.Finish()
		h.request, h.cause, h.Editors[e.EditorID] = e, "", true
	}
	if cause, isDeletion := causes[e.Kind]; isDeletion {
		h.cause = cmp.Or(h.cause, cause)
		h.cascade(e)
		return
	}
	h.write(e)
}

// learn reports whether the event only says what an ID stands for.
func (h *History) learn(e Event) bool {
	switch e.Kind {
	case UserNamed:
		h.UserNames[e.UserID], h.homeOf[e.UserID] = e.Name, e.OrgID
	case OrgNamed:
		h.OrgNames[e.OrgID] = cmp.Or(e.Name, h.OrgNames[e.OrgID])
		delete(h.removedOrgs, e.OrgID)
		h.created[OrgScope(e.OrgID)] = h.created[OrgScope(e.OrgID)] || e.IsCreation
	case ProjectNamed:
		h.ProjectNames[e.ProjectID], h.ownerOf[e.ProjectID] = cmp.Or(e.Name, h.ProjectNames[e.ProjectID]), e.OrgID
		h.created[ProjectScope(e.ProjectID)] = h.created[ProjectScope(e.ProjectID)] || e.IsCreation
	case ProjectGranted:
		h.grantedOrgOf[[2]string{e.ProjectID, e.ProjectGrantID}] = e.GrantedOrgID
		h.created[ProjectGrantScope(e.ProjectID, e.GrantedOrgID)] = true
	default:
		return false
	}
	return true
}

// write plays an event of one user grant or member.
func (h *History) write(e Event) {
	entry := h.entryOf(e)
	if entry == nil {
		return
	}
	var cause ModelChangeKind
	if e.Cascade {
		cause = h.cause
	}
	h.touch(entry, cause)
	switch e.Kind {
	case EntryAdded:
		entry.entryState, entry.written = entryState{roles: e.Roles, exists: true}, e.Roles
	case EntryChanged:
		entry.roles, entry.written, entry.unknown = e.Roles, e.Roles, false
	case EntryRemoved:
		entry.exists = false
	case EntryDeactivated:
		entry.inactive = true
	case EntryReactivated:
		entry.inactive = false
	}
}

// entryOf returns nil for an entry that an earlier deletion has taken along.
func (h *History) entryOf(e Event) *loggedEntry {
	seat := Seat{h.scopeOf(e), e.UserID}
	key := keyOf(e.ID, seat)
	if entry := h.entries[key]; entry != nil {
		return entry
	}
	isOld := e.Kind != EntryAdded
	// ZITADEL still accepts roles for the users of a deleted organization, who are in no list and get no token.
	if (isOld && h.Whole()) || h.removedOrgs[h.homeOf[e.UserID]] {
		return nil
	}
	entry := &loggedEntry{Seat: cmp.Or(h.listed[e.ID], seat), grantID: e.ID, projectGrantID: e.ProjectGrantID}
	entry.entryState = entryState{exists: isOld, unknown: isOld, inactive: e.Kind == EntryReactivated}
	h.entries[key] = entry
	addTo(h.byUser, entry.UserID, entry)
	addTo(h.byProject, entry.Scope.ProjectID, entry)
	return entry
}

func keyOf(grantID string, seat Seat) entryKey {
	if grantID != "" {
		return entryKey{grantID: grantID}
	}
	return entryKey{seat: seat}
}

func addTo(index map[string]map[*loggedEntry]bool, id string, entry *loggedEntry) {
	if index[id] == nil {
		index[id] = map[*loggedEntry]bool{}
	}
	index[id][entry] = true
}

func (h *History) scopeOf(e Event) Scope {
	switch e.Level {
	case LevelUserGrants:
		return UserGrantScope(e.ProjectID, e.OrgID)
	case LevelOrg:
		return OrgScope(e.OrgID)
	case LevelProject:
		return ProjectScope(e.ProjectID)
	case LevelProjectGrant:
		return ProjectGrantScope(e.ProjectID, h.grantedOrgOf[[2]string{e.ProjectID, e.ProjectGrantID}])
	}
	return InstanceScope()
}

func (h *History) touch(entry *loggedEntry, cause ModelChangeKind) {
	if !entry.touched {
		entry.touched, h.touched = true, append(h.touched, touch{entry, entry.entryState, cause})
	}
}

// Finish ends the request in hand. Its events count as one, since no token is made between them.
func (h *History) Finish() {
	slices.SortFunc(h.touched, func(a, b touch) int {
		x, y := a.entry, b.entry
		return cmp.Or(cmp.Compare(x.Scope.Level, y.Scope.Level), cmp.Compare(x.Scope.ProjectID, y.Scope.ProjectID),
			cmp.Compare(x.Scope.OrgID, y.Scope.OrgID), cmp.Compare(x.UserID, y.UserID), cmp.Compare(x.grantID, y.grantID))
	})
	for _, t := range h.touched {
		h.compare(t)
		t.entry.touched = false
		if !t.entry.exists {
			delete(h.entries, keyOf(t.entry.grantID, t.entry.Seat))
			delete(h.byUser[t.entry.UserID], t.entry)
			delete(h.byProject[t.entry.Scope.ProjectID], t.entry)
		}
	}
	h.touched = h.touched[:0]
}

func (s entryState) inForce() bool { return s.exists && !s.inactive }

// held has the empty role for an entry that gives none, or whose roles are not known.
func (s entryState) held() RoleSet {
	switch {
	case !s.inForce():
		return nil
	case len(s.roles) == 0:
		return RoleSet{""}
	}
	return s.roles
}

// compare notes what a request has done to one entry.
func (h *History) compare(t touch) {
	before, after := t.before, t.entry.entryState
	change := RoleChange{Seat: t.entry.Seat, Cause: t.cause, Uncertain: before.unknown}
	// An entry that stays in force is not gained or lost as a whole.
	stays := before.inForce() && after.inForce()
	for _, change.Role = range before.held().Minus(after.held()) {
		if change.Role != "" || !stays || before.unknown {
			h.note(change)
		}
	}
	change.Gain = true
	for _, change.Role = range after.held().Minus(before.held()) {
		// A deletion is taken to give nothing, where the log cannot tell.
		if (change.Role != "" || !stays) && (!before.unknown || t.cause == "") {
			h.note(change)
		}
		t.entry.origins = slices.DeleteFunc(t.entry.origins, func(o roleOrigin) bool { return o.role == change.Role })
		if !before.unknown && h.inPeriod() {
			t.entry.origins = append(t.entry.origins, roleOrigin{change.Role, Origin{h.request.At, h.request.EditorID}})
		}
	}
}

func (h *History) inPeriod() bool { return !h.request.At.Before(h.since) }

func (h *History) note(change RoleChange) {
	if h.inPeriod() {
		change.At, change.EditorID, change.OwnerOrgID = h.request.At, h.request.EditorID, h.ownerOf[change.Scope.ProjectID]
		h.Changes = append(h.Changes, change)
	}
}

// OriginOf returns who gave a role that is held now, if that was within the period. grantID is empty for a member.
func (h *History) OriginOf(grantID string, seat Seat, role string) (origin Origin, known bool) {
	entry := h.entries[keyOf(grantID, seat)]
	if entry == nil || (role != "" && !entry.roles.Has(role)) {
		return Origin{}, false
	}
	i := slices.IndexFunc(entry.origins, func(o roleOrigin) bool { return o.role == role })
	if i < 0 {
		return Origin{}, false
	}
	return entry.origins[i].Origin, true
}
