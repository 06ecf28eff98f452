package access

// Most of what a deletion takes along has no event of its own, so the replay works it out.

// causes are the events that reach entries which they do not name.
var causes = map[EventKind]ModelChangeKind{
	UserRemoved: UserDeleted, OrgRemoved: OrgDeleted, ProjectRemoved: ProjectDeleted, RoleRemoved: RoleDeleted,
	ProjectGrantChanged: ProjectGrantNarrowed, ProjectGrantRemoved: ProjectGrantDeleted,
}

func (h *History) cascade(e Event) {
	switch e.Kind {
	case UserRemoved:
		for entry := range h.byUser[e.UserID] {
			h.remove(entry)
		}
	case OrgRemoved:
		h.removeOrg(e.OrgID)
	case ProjectRemoved:
		h.noteUntold(ProjectScope(e.ProjectID))
		for entry := range h.byProject[e.ProjectID] {
			h.remove(entry)
		}
	case RoleRemoved:
		h.removeRole(e)
	case ProjectGrantChanged, ProjectGrantRemoved:
		h.changeProjectGrant(e)
	}
}

func (h *History) remove(entry *loggedEntry) {
	h.touch(entry, h.cause)
	entry.exists = false
}

func (h *History) keep(entry *loggedEntry, roles RoleSet) {
	if entry.Scope.Level == LevelUserGrants && !roles.Equal(entry.roles) {
		h.touch(entry, h.cause)
		entry.roles = roles
	}
}

func (h *History) removeOrg(id string) {
	h.noteUntold(OrgScope(id))
	h.removedOrgs[id] = true
	for _, entry := range h.entries {
		if entry.Scope.OrgID == id || h.homeOf[entry.UserID] == id || h.ownerOf[entry.Scope.ProjectID] == id {
			h.remove(entry)
		}
	}
}

func (h *History) removeRole(e Event) {
	for entry := range h.byProject[e.ProjectID] {
		roles := entry.roles
		if e.Crowded && roles.HasAny(e.Roles...) {
			// This stands in for the holder's own event, which may be among those that cannot be listed.
			roles, entry.written = entry.written, entry.written.Minus(e.Roles)
		}
		h.keep(entry, roles.Minus(e.Roles))
	}
}

func (h *History) changeProjectGrant(e Event) {
	scope := ProjectGrantScope(e.ProjectID, h.grantedOrgOf[[2]string{e.ProjectID, e.ProjectGrantID}])
	if !e.Cascade {
		h.noteUntold(scope)
	}
	for entry := range h.byProject[e.ProjectID] {
		switch {
		case entry.projectGrantID != e.ProjectGrantID:
		case e.Crowded && e.Cascade && entry.touched:
			// removeRole has played the holder's own event, which comes after this one.
		case e.Kind == ProjectGrantRemoved:
			h.remove(entry)
		default:
			h.keep(entry, entry.roles.Intersect(e.Roles))
		}
	}
}

// noteUntold stands for the losses of entries that are older than the log, which it may never mention.
func (h *History) noteUntold(scope Scope) {
	if !h.Whole() && !h.created[scope] {
		h.note(RoleChange{Seat: Seat{Scope: scope}, Cause: h.cause, Uncertain: true})
	}
}
