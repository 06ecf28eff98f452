package sandbox

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// eventLog has the events that are about access and tokens, oldest first. It has no read side.
type eventLog struct {
	events    []event
	sequences map[[2]string]uint64
}

// aggregate is the object that an event belongs to.
type aggregate struct{ kind, id, ownerID string }

type event struct {
	aggregate
	at             time.Time
	editorID, name string
	sequence       uint64
	payload        object
}

func (u *user) aggregate() aggregate      { return aggregate{"user", u.id, u.orgID} }
func (p *project) aggregate() aggregate   { return aggregate{"project", p.id, p.orgID} }
func (g *userGrant) aggregate() aggregate { return aggregate{"usergrant", g.id, g.orgID} }
func orgAggregate(id string) aggregate    { return aggregate{"org", id, id} }

// setUp is the editor of what no user does.
var setUp = &caller{}

// log dates an event like the last write, so that the events of one request share their date.
func (s *Server) log(c *caller, of aggregate, name string, payload object) {
	if s.sequences == nil {
		s.sequences = map[[2]string]uint64{}
	}
	key := [2]string{of.kind, of.id}
	s.sequences[key]++
	s.events = append(s.events, event{of, s.lastTime, c.userID, name, s.sequences[key], payload})
}

// withoutEmpty drops the fields that ZITADEL leaves out of a payload.
func withoutEmpty(payload object) object {
	maps.DeleteFunc(payload, func(_ string, value any) bool {
		keys, isList := value.([]string)
		return value == "" || (isList && len(keys) == 0)
	})
	return payload
}

func (s *Server) logNewUser(c *caller, u *user) {
	if u.human != nil {
		s.log(c, u.aggregate(), "user.human.added", object{"userName": u.username})
		return
	}
	s.log(c, u.aggregate(), "user.machine.added", object{"userName": u.username, "name": u.name})
}

func (s *Server) logNewOrg(c *caller, org *organization) {
	s.log(c, orgAggregate(org.id), "org.added", object{"name": org.name})
}

func (s *Server) logUserGrant(c *caller, g *userGrant, verb string, keys []string) {
	s.log(c, g.aggregate(), "user.grant."+verb, withoutEmpty(object{
		"userId": g.userID, "projectId": g.projectID, "grantId": g.projectGrantID, "roleKeys": keys,
	}))
}

// logAssignedRoles calls every change a cascade, as the v2 API does.
func (s *Server) logAssignedRoles(c *caller, id string, keys []string) {
	if g := s.stored.userGrants[id]; g != nil {
		s.log(c, g.aggregate(), "user.grant.cascade.changed", withoutEmpty(object{"roleKeys": keys}))
	}
}

func (s *Server) logDelegatedRoles(c *caller, key projectGrantKey, verb string, keys []string) {
	if g := s.stored.projectGrants[key]; g != nil {
		s.log(c, s.stored.project(key.projectID).aggregate(), "project.grant."+verb,
			withoutEmpty(object{"grantId": g.id, "roleKeys": keys}))
	}
}

// logGrantsRemoved comes after the event of a deletion, and before that is committed.
func (s *Server) logGrantsRemoved(c *caller, doomed func(*userGrant) bool) {
	grants := only(rowsOf(s.stored.userGrants), doomed)
	slices.SortFunc(grants, func(a, b *userGrant) int { return cmp.Compare(a.id, b.id) })
	for _, g := range grants {
		s.log(c, g.aggregate(), "user.grant.cascade.removed", nil)
	}
}

func (s *Server) logMember(c *caller, key administratorKey, verb string, roles []string) {
	payload := object{"userId": key.userID, "roles": roles}
	of, prefix := s.stored.project(key.scope.projectID).aggregate(), "project"
	switch key.scope.kind() {
	case instanceScope:
		of, prefix = aggregate{"instance", s.instanceID, s.instanceID}, "instance"
	case organizationScope:
		of, prefix = orgAggregate(key.scope.orgID), "org"
	case projectGrantScope:
		prefix, payload["grantId"] = "project.grant", cmp.Or(s.stored.projectGrants[key.scope.projectGrant()], &projectGrant{}).id
	}
	s.log(c, of, prefix+".member."+verb, withoutEmpty(payload))
}

// ForgetEvents hides all events so far, as a limit on retention does once they are old enough.
func (s *Server) ForgetEvents() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.events = nil
}

// SeedRefresh logs that a log-in has been refreshed. The sandbox itself gives no refresh token.
func (s *Server) SeedRefresh(sessionID, orgID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now()
	s.log(setUp, aggregate{"oidc_session", sessionID, orgID}, "oidc_session.refresh_token.renewed", object{"id": s.newID()})
}

// LastLogIn returns the ID that the events of the newest token have.
func (s *Server) LastLogIn() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range slices.Backward(s.events) {
		if e.kind == "oidc_session" {
			return e.id
		}
	}
	return ""
}
