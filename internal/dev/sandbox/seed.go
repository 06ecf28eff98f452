package sandbox

import (
	"fmt"
	"slices"
	"strings"
	"time"

	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"
)

func (s *Server) seedInstance() {
	s.instanceID = s.newID()
	org := s.newOrganization(s.newID(), "ZITADEL")
	owner := &user{history: createdAt(s.now()), id: s.newID(), orgID: org.id, username: "owner", name: "owner"}
	s.commit(func(st *state) {
		st.orgs[org.id] = org
		st.addUser(owner)
		st.addAdministrator(&administrator{history: owner.history, userID: owner.id, roles: []string{"IAM_OWNER"}})
	})
	s.catchUpFully()
	s.log(setUp, aggregate{"instance", s.instanceID, s.instanceID}, "instance.added", object{"name": "ZITADEL"})
	s.logNewOrg(setUp, org)
	s.logNewUser(setUp, owner)
	s.logMember(setUp, administratorKey{userID: owner.id}, "added", []string{"IAM_OWNER"})
	s.firstOrgID = org.id
	s.ownerToken = s.issueToken(owner.id, personalTokenScopes, time.Now().AddDate(100, 0, 0))
}

// SeedUserGrants creates n machine users named user-<ID> in an organization, each with a grant of roleKeys on the
// project there. They and all earlier writes are visible at once. It panics if there is no such project.
func (s *Server) SeedUserGrants(projectID, orgID string, n int, roleKeys []string) (userIDs []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stored.projects[projectID] == nil {
		panic(fmt.Sprintf("sandbox: cannot seed user grants: no project %q", projectID))
	}
	s.catchUpFully()
	roleKeys = slices.Clone(roleKeys)
	userIDs = make([]string, n)
	for i := range userIDs {
		id := s.newID()
		g := s.newUserGrant(id, projectID, orgID, roleKeys)
		u := &user{history: g.history, id: id, orgID: orgID, username: "user-" + id, name: "user"}
		for _, st := range []*state{s.stored, s.visible} {
			st.addUser(u)
			st.addUserGrant(g)
		}
		s.logNewUser(setUp, u)
		s.logUserGrant(setUp, g, "added", roleKeys)
		userIDs[i] = id
	}
	return userIDs
}

// SeedOrg creates an organization, and returns its ID. It and all earlier writes are visible at once.
func (s *Server) SeedOrg(name string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	org := s.newOrganization(s.newID(), name)
	s.logNewOrg(setUp, org)
	s.commit(func(st *state) { st.orgs[org.id] = org })
	s.catchUpFully()
	return org.id
}

// SeedDemo creates the organizations and people that examples/demo expects.
func (s *Server) SeedDemo() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, seed := range []struct {
		org    string
		logins []string
	}{
		{"Acme", []string{"lead@acme.example", "writer@acme.example"}},
		{"Partner", []string{"support@partner.example"}},
		{"Consultancy", []string{"consultant@consultancy.example", "contractor@consultancy.example"}},
	} {
		org := s.newOrganization(s.newID(), seed.org)
		s.logNewOrg(setUp, org)
		s.commit(func(st *state) { st.orgs[org.id] = org })
		for _, login := range seed.logins {
			job, _, _ := strings.Cut(login, "@")
			human := newHuman(&userpb.CreateUserRequest_Human{
				Profile: &userpb.SetHumanProfile{GivenName: seed.org, FamilyName: job},
				Email:   &userpb.SetHumanEmail{Email: login},
			})
			u := &user{history: createdAt(s.now()), id: s.newID(), orgID: org.id, username: login, human: human}
			s.logNewUser(setUp, u)
			s.commit(func(st *state) { st.addUser(u) })
		}
	}
	s.catchUpFully()
}
