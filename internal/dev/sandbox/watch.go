package sandbox

import (
	"fmt"
	"slices"
)

// WatchAccess logs all that anyone holds: on the write side after every write, and on the read side after every change
// that it applies. log is called at once too, and always with the server locked.
func (s *Server) WatchAccess(log func(readSide bool, held []string)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watch = func(st *state) { log(st == s.visible, st.held()) }
	s.watch(s.stored)
	s.watch(s.visible)
}

// held has a line for each role that a user holds or an organization may assign, and for each thing that is active.
func (st *state) held() (lines []string) {
	add := func(holder string, active bool, roles []string) {
		if active {
			lines = append(lines, holder+" is active")
		}
		for _, role := range roles {
			lines = append(lines, holder+" has "+role)
		}
	}
	for _, g := range st.userGrants {
		add(fmt.Sprintf("grant %s on %s in %s", g.userID, g.projectID, g.orgID), !g.inactive, g.roles.keys)
	}
	for key, g := range st.projectGrants {
		add("tenant "+key.grantedOrgID, !g.inactive, g.roles.keys)
	}
	for userID, scopes := range st.administrators {
		for where, a := range scopes {
			add(fmt.Sprintf("member %s in %s", userID, where.projectID+where.orgID), false, a.roles)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// SkipLoginName leaves a user as if the read side had skipped its login name, which hides its grants and memberships.
func (s *Server) SkipLoginName(userID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.catchUpFully()
	s.visible.nameless[userID] = true
}
