package sandbox

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	featurepb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/feature/v2"
)

// state is one side of the store. Its methods keep the indexes right and carry out cascades.
type state struct {
	orgs           map[string]*organization
	users          map[string]*user
	projects       map[string]*project
	roles          map[string]map[string]*role // by project, then key
	projectGrants  map[projectGrantKey]*projectGrant
	userGrants     map[string]*userGrant
	administrators map[string]map[scope]*administrator // by user

	// leftoverProjectGrants are rows whose deletion was skipped, and whose place a new project grant has taken.
	leftoverProjectGrants []*projectGrant

	// nameless holds the users whose login name the read side has skipped.
	nameless map[string]bool

	userIDByName   map[string]string   // lower case
	grantIDsByUser map[string][]string // lower case

	improvedPerformance []featurepb.ImprovedPerformance
}

func newState() *state {
	return &state{
		nameless:       map[string]bool{},
		orgs:           map[string]*organization{},
		users:          map[string]*user{},
		projects:       map[string]*project{},
		roles:          map[string]map[string]*role{},
		projectGrants:  map[projectGrantKey]*projectGrant{},
		userGrants:     map[string]*userGrant{},
		administrators: map[string]map[scope]*administrator{},
		userIDByName:   map[string]string{},
		grantIDsByUser: map[string][]string{},
	}
}

// org returns a nameless organization if there is none: projects and grants can refer to one that does not exist.
func (st *state) org(id string) organization {
	if org := st.orgs[id]; org != nil {
		return *org
	}
	return organization{id: id}
}

// project returns a nameless project if there is none: rows outlive a project if they skip its deletion.
func (st *state) project(id string) *project {
	return cmp.Or(st.projects[id], &project{id: id})
}

// ownerOf returns the ID of a project's organization, or "" if there is no such project.
func (st *state) ownerOf(projectID string) string {
	if p := st.projects[projectID]; p != nil {
		return p.orgID
	}
	return ""
}

func (st *state) userNamed(name string) *user {
	return st.users[st.userIDByName[strings.ToLower(name)]]
}

func (st *state) grantsOf(userID string) []*userGrant {
	return only(st.grantsOfAnyCase(userID), func(g *userGrant) bool { return g.userID == userID })
}

// grantsOfAnyCase is for uniqueness, which ignores the letter case of user IDs although nothing else does.
func (st *state) grantsOfAnyCase(userID string) []*userGrant {
	return lookUp(st.userGrants, st.grantIDsByUser[strings.ToLower(userID)])
}

func (st *state) addUser(u *user) {
	st.users[u.id] = u
	st.userIDByName[strings.ToLower(u.username)] = u.id
}

func (st *state) addUserGrant(g *userGrant) {
	st.userGrants[g.id] = g
	key := strings.ToLower(g.userID)
	st.grantIDsByUser[key] = append(st.grantIDsByUser[key], g.id)
}

// addRole keeps a row whose deletion was skipped.
func (st *state) addRole(r *role) {
	if st.roles[r.projectID] == nil {
		st.roles[r.projectID] = map[string]*role{}
	}
	st.roles[r.projectID][r.key] = cmp.Or(st.roles[r.projectID][r.key], r)
}

func (st *state) addProjectGrant(g *projectGrant) {
	if leftover := st.projectGrants[g.projectGrantKey]; leftover != nil {
		st.leftoverProjectGrants = append(st.leftoverProjectGrants, leftover)
	}
	st.projectGrants[g.projectGrantKey] = g
}

func (st *state) addAdministrator(a *administrator) {
	if st.administrators[a.userID] == nil {
		st.administrators[a.userID] = map[scope]*administrator{}
	}
	st.administrators[a.userID][a.scope] = a
}

func (st *state) removeUserGrant(id string) {
	if g := st.userGrants[id]; g != nil {
		delete(st.userGrants, id)
		key := strings.ToLower(g.userID)
		st.grantIDsByUser[key] = without(st.grantIDsByUser[key], id)
	}
}

func (st *state) removeUserGrants(doomed func(*userGrant) bool) {
	for id, g := range st.userGrants {
		if doomed(g) {
			st.removeUserGrant(id)
		}
	}
}

func (st *state) removeAdministrators(doomed func(scope) bool) {
	for _, scopes := range st.administrators {
		maps.DeleteFunc(scopes, func(s scope, _ *administrator) bool { return doomed(s) })
	}
}

func (st *state) removeProjectGrants(doomed func(projectGrantKey) bool) {
	maps.DeleteFunc(st.projectGrants, func(key projectGrantKey, _ *projectGrant) bool { return doomed(key) })
	st.leftoverProjectGrants = only(st.leftoverProjectGrants, func(g *projectGrant) bool { return !doomed(g.projectGrantKey) })
}

func (st *state) removeProjectGrant(removed *projectGrant) {
	key := removed.projectGrantKey
	st.changeProjectGrant(removed, func() { delete(st.projectGrants, key) })
	st.removeUserGrants(func(g *userGrant) bool {
		under := g.projectGrantID == removed.id || g.projectGrantID == ""
		return under && g.projectID == key.projectID && g.orgID == key.grantedOrgID
	})
	st.removeAdministrators(func(s scope) bool { return s.projectGrant() == key })
}

// changeProjectGrant runs change unless the row in the grant's place is the leftover of an earlier grant.
func (st *state) changeProjectGrant(g *projectGrant, change func()) {
	if row := st.projectGrants[g.projectGrantKey]; row != nil && row.id == g.id {
		change()
	}
}

func (st *state) removeProject(id string) {
	delete(st.projects, id)
	delete(st.roles, id)
	st.removeProjectGrants(func(key projectGrantKey) bool { return key.projectID == id })
	st.removeUserGrants(func(g *userGrant) bool { return g.projectID == id })
	st.removeAdministrators(func(s scope) bool { return s.projectID == id })
}

func (st *state) removeUser(u *user) {
	for _, g := range st.grantsOf(u.id) {
		st.removeUserGrant(g.id)
	}
	delete(st.administrators, u.id)
	delete(st.userIDByName, strings.ToLower(u.username))
	delete(st.users, u.id)
}

func (st *state) removeOrganization(id string) {
	for _, u := range st.users {
		if u.orgID == id {
			st.removeUser(u)
		}
	}
	for _, p := range st.projects {
		if p.orgID == id {
			st.removeProject(p.id)
		}
	}
	st.removeProjectGrants(func(key projectGrantKey) bool { return key.grantedOrgID == id })
	st.removeUserGrants(func(g *userGrant) bool { return g.orgID == id })
	st.removeAdministrators(func(s scope) bool { return s.orgID == id })
	delete(st.orgs, id)
}

// lookUp returns the rows that exist among ids, each once.
func lookUp[R any](rows map[string]*R, ids []string) []*R {
	var found []*R
	for _, id := range sortedSet(ids) {
		if row := rows[id]; row != nil {
			found = append(found, row)
		}
	}
	return found
}

func rowsOf[K comparable, R any](rows map[K]R) []R {
	return slices.AppendSeq(make([]R, 0, len(rows)), maps.Values(rows))
}
