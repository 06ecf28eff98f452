package provider_test

import (
	"fmt"
	"testing"
)

// sharedSet is a set of the portal with a filter, and the roles of Alice and Bob. One without roles is not listed.
func sharedSet(name, filter, alice, bob string) string {
	return fmt.Sprintf(`resource "zitadelrbac_user_grants_exclusive" %q {
		project_id = local.portal
		%s
		users = { for id, roles in { (local.alice) = [%s], (local.bob) = [%s] } : id => roles if length(roles) > 0 }
	}
	`, name, filter, alice, bob)
}

func (s *stage) wantPortalRoles(alice, bob texts) {
	s.t.Helper()
	s.WantTokenRoles(s.alice, s.portal, s.acme, alice...)
	s.WantTokenRoles(s.bob, s.portal, s.acme, bob...)
}

func TestAccASetLeavesTheRolesThatItDoesNotOwn(t *testing.T) {
	t.Parallel()
	for _, filter := range []string{`only_roles = ["admin", "editor"]`, `ignore_roles = ["viewer"]`} {
		t.Run(filter, func(t *testing.T) {
			s := newStage(t).withPortal()
			bobsGrant := s.Grant(s.bob, s.portal, s.acme, "viewer")
			w := s.workspace("%s", sharedSet("all", filter, `"admin"`, ``))
			w.Apply().WantNoWarning()
			s.wantPortalRoles(texts{"admin"}, texts{"viewer"})

			s.Console("UpdateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme), "roleKeys": texts{"admin", "viewer"}})
			w.WantEmptyPlan()
			s.Console("UpdateAuthorization", object{"id": bobsGrant, "roleKeys": texts{"admin", "viewer"}})
			w.Apply().Want(`- "` + s.bob.LoginName + `"`)
			s.wantPortalRoles(texts{"admin", "viewer"}, texts{"viewer"})

			w.config("%s", sharedSet("all", filter, `"viewer"`, ``)).Run("plan").WantError("roles that it does not own: viewer")
			w.config("%s", sharedSet("all", filter, `"editor"`, `"admin"`)).Plan("-out=tfplan")
			s.Console("DeleteAuthorization", object{"id": bobsGrant})
			w.Apply("tfplan")
			s.wantPortalRoles(texts{"editor", "viewer"}, texts{"admin"})

			w.Apply("-destroy")
			s.wantPortalRoles(texts{"viewer"}, nil)
			wantEqual(t, "grants", len(s.UserGrants(s.portal)), 1)
		})
	}
}

func TestAccSetsShareAProjectUnlessTheyOverlap(t *testing.T) {
	s := newStage(t).withPortal()
	admins := sharedSet("admins", `only_roles = ["admin"]`, `"admin"`, `"admin"`)
	w := s.workspace("")
	for _, filter := range []string{`only_roles = ["admin", "editor"]`, `ignore_roles = ["viewer"]`, ""} {
		w.config("%s", admins+sharedSet("rest", filter, `"editor"`, ``)).Run("plan").WantError("Two exclusive resources own the same objects")
	}
	w.config("%s", admins+sharedSet("rest", `only_roles = ["editor", "viewer"]`, `"editor"`, `"viewer"`)).Apply().WantNoWarning()
	s.wantPortalRoles(texts{"admin", "editor"}, texts{"admin", "viewer"})
	w.WantEmptyPlan()
	w.config("%s", sharedSet("admins", "only_roles = [\"admin\"]\n max_removals = 1", ``, ``)).Run("plan").WantError("but max_removals is 1")
	w.config("%s", admins).Apply()
	s.wantPortalRoles(texts{"admin"}, texts{"admin"})
}

func TestAccAnotherFilterTakesNothingUnseen(t *testing.T) {
	s := newStage(t).withPortal()
	s.Grant(s.bob, s.portal, s.acme, "editor")
	w := s.workspace("%s", sharedSet("all", `only_roles = ["admin"]`, `"admin"`, ``))
	w.Apply()
	const wider = `only_roles = ["admin", "editor"]`
	w.config("%s", sharedSet("all", wider, `"admin"`, ``)).Run("plan").WantError("would take them from 1 user", s.bob.LoginName)
	w.config("%s", sharedSet("all", "", `"admin"`, ``)).Run("plan").WantError("from 1 user", s.bob.LoginName)
	w.config("%s", sharedSet("all", wider, `"admin"`, `"editor"`)).Apply()
	w.config("%s", sharedSet("all", `only_roles = ["editor"]`, ``, ``)).Apply()
	s.wantPortalRoles(texts{"admin"}, nil)
	w.WantEmptyPlan()
}

func TestAccASharedSetLeavesASuspension(t *testing.T) {
	s := newStage(t).withPortal()
	const filter = `only_roles = ["admin"]`
	w := s.workspace("%s", sharedSet("all", filter, `"admin"`, ``))
	w.Apply()
	s.Console("DeactivateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme)})
	w.config("%s", sharedSet("all", filter, `"admin"`, `"admin"`)).TryApply().WantError("is suspended")
	s.wantPortalRoles(nil, texts{"admin"})
	w.config("%s", sharedSet("all", filter, ``, `"admin"`)).Apply()
	w.WantEmptyPlan()
}

func TestAccAGrantThatARolesDeletionEmptiesGoesToo(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace("%s", sharedSet("all", `only_roles = ["admin"]`, ``, `"admin"`)+fmt.Sprintf(rolesOfAlice, `["editor"]`))
	w.Apply()
	w.config("").Plan("-out=tfplan")
	for _, key := range []string{"admin", "editor"} {
		s.Console("RemoveProjectRole", object{"projectId": s.portal, "roleKey": key})
	}
	w.Apply("tfplan")
	wantEqual(t, "grants", len(s.UserGrants(s.portal)), 0)
}

func TestAccOnlyRolesCostsAPlanNoRequest(t *testing.T) {
	s := newStage(t).withPortal()
	var requests []int
	for _, filter := range []string{"", `only_roles = ["admin"]`} {
		w := s.workspace("%s", sharedSet("all", filter, `"admin"`, `"admin"`))
		w.Apply()
		requests = append(requests, s.requestsOf(func() { w.WantEmptyPlan() }))
	}
	wantEqual(t, "requests", requests[1], requests[0])
}
