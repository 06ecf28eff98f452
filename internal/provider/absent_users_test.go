package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// userSet is one of the exclusive resources that are keyed by user. Its arguments end with the name of its map.
type userSet struct {
	kind, arguments, role string
	// scope is nil for user grants.
	scope func(*stage) object
}

var userSets = []userSet{
	{"user_grants", "project_id = local.portal\n users", "admin", nil},
	{"org_members", "org_id = local.acme\n members", "ORG_USER_MANAGER", func(s *stage) object { return acctest.OnOrg(s.acme) }},
	{"project_members", "project_id = local.portal\n members", "PROJECT_OWNER", func(s *stage) object { return acctest.OnProject(s.portal) }},
}

func (u userSet) resourceType() string { return "zitadelrbac_" + u.kind + "_exclusive" }

func (u userSet) of(arguments string, keys ...string) string {
	return fmt.Sprintf("resource %q \"all\" {\n %s\n %s = { for key in %s : key => [%q] }\n}\n", u.resourceType(), arguments, u.arguments, hcl(keys), u.role)
}

func (u userSet) holds(s *stage, user *acctest.User) bool {
	if u.scope == nil {
		return len(s.TokenRoles(user, s.portal, s.acme)) > 0
	}
	return len(s.AdminRoles(user, u.scope(s))) > 0
}

func (u userSet) pending(w workspace) string {
	return hcl(w.Instances(u.resourceType())[0]["pending_users"])
}

func forEachUserSet(t *testing.T, test func(*testing.T, *stage, userSet)) {
	t.Parallel()
	for _, set := range userSets {
		t.Run(set.kind, func(t *testing.T) { test(t, newStage(t).withPortal(), set) })
	}
}

func TestAccADeletedUserHoldsUpNoLeaver(t *testing.T) {
	forEachUserSet(t, func(t *testing.T, s *stage, set userSet) {
		gone, byID := s.User(s.acme, "gone"), s.User(s.acme, "by-id")
		w := s.workspace("%s", set.of("", s.alice.LoginName, s.bob.LoginName, gone.LoginName, byID.ID))
		w.Apply()
		s.Console("DeleteUser", object{"userId": gone.ID})
		s.Console("DeleteUser", object{"userId": byID.ID})
		w.config("%s", set.of("", s.alice.LoginName, gone.LoginName, byID.ID)).Apply().Want("were deleted outside Terraform", gone.LoginName, byID.ID)
		wantEqual(t, "who holds the role", []bool{set.holds(s, s.alice), set.holds(s, s.bob)}, []bool{true, false})
		w.WantEmptyPlan().Want("were deleted outside Terraform")
		w.config("%s", set.of("", s.alice.LoginName, gone.LoginName, "typo")).Run("plan").WantError("No user matches 1 key", `missing_users = "warn"`)
		w.config("%s", set.of("", s.alice.LoginName)).Apply().WantNoWarning()
		wantEqual(t, "pending_users", set.pending(w), "[]")
	})
}

func TestAccAPendingUserGetsTheRolesOnceThere(t *testing.T) {
	forEachUserSet(t, func(t *testing.T, s *stage, set userSet) {
		name := strings.Replace(s.alice.LoginName, "alice", "newcomer", 1)
		w := s.workspace("%s", set.of(`missing_users = "warn"`, s.alice.LoginName, name))
		w.Apply().Want("No user matches 1 key yet", name)
		wantEqual(t, "pending_users", set.pending(w), hcl(texts{name}))
		w.WantEmptyPlan()
		w.config("%s", set.of("", s.alice.LoginName, name)).Run("plan").WantError("No user matches 1 key")

		newcomer := s.User(s.partner, "newcomer")
		w.config("%s", set.of(`missing_users = "warn"`, s.alice.LoginName, name)).Plan("-out=tfplan").
			Want("Pending names now match users", "is user "+newcomer.ID, "of organization "+s.partner.ID)
		w.Apply("tfplan")
		wantEqual(t, "who holds the role", []bool{set.holds(s, s.alice), set.holds(s, newcomer)}, []bool{true, true})
		wantEqual(t, "pending_users", set.pending(w), "[]")
		w.WantEmptyPlan().WantNoWarning()
	})
}

// The user appears after the plan, as one does that the same apply creates.
func TestAccAUserWhoAppearsDuringTheApplyGetsTheRoles(t *testing.T) {
	forEachUserSet(t, func(t *testing.T, s *stage, set userSet) {
		w, keys := s.workspace(""), texts{}
		for _, name := range []string{"with-the-set", "added-later"} {
			keys = append(keys, strings.Replace(s.alice.LoginName, "alice", name, 1))
			w.config("%s", set.of(`missing_users = "warn"`, keys...)).Plan("-out=tfplan")
			user := s.User(s.acme, name)
			w.Apply("tfplan")
			wantEqual(t, "whether the user holds the role", set.holds(s, user), true)
			w.WantEmptyPlan()
		}
	})
}

func TestAccOneApplyCreatesAUserAndGivesItRoles(t *testing.T) {
	if !acctest.Real() || acctest.OfficialProvider() == "" {
		t.Skip("needs a real ZITADEL and the official provider: make testacc OFFICIAL=path")
	}
	s := newStage(t).withPortal()
	name, set := strings.Replace(s.alice.LoginName, "alice", "robot", 1), userSets[0]
	w := s.workspace("%s", set.of("missing_users = \"warn\"\n depends_on = [zitadel_machine_user.robot]", name))
	w.UseProvider("zitadel/zitadel", acctest.OfficialProvider())
	w.Write("main.tf", strings.Replace(w.Read("main.tf"), "required_providers {", `required_providers {
		zitadel = { source = "zitadel/zitadel" }`, 1))
	w.Write("official.tf", s.OfficialProviderBlock()+fmt.Sprintf(`
		resource "zitadel_machine_user" "robot" {
			org_id    = local.acme
			user_name = %q
			name      = "Robot"
		}`, name))
	w.Apply()
	robot := &acctest.User{ID: w.Instances("zitadel_machine_user")[0].Text("id"), LoginName: name}
	s.WantTokenRoles(robot, s.portal, s.acme, "admin")
}

func TestAccSingleResourcesOfADeletedUserAreWarnings(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	const config = `
		resource "zitadelrbac_user_grant" "all" {
			for_each   = toset(%s)
			project_id = local.portal
			user_id    = each.key
			role_keys  = [%q]
		}
		resource "zitadelrbac_user_role" "alice" {
			project_id = local.portal
			org_id     = local.partner
			user_id    = local.alice
			role_key   = "viewer"
		}
		` + aliceInAcme
	w := s.workspace(config, "[local.alice, local.bob]", "admin", "ORG_USER_MANAGER")
	w.Apply()
	s.Console("DeleteUser", object{"userId": s.alice.ID})
	w.WantEmptyPlan().Want("User " + s.alice.ID + " was deleted outside Terraform")
	w.config(config, "[local.alice]", "editor", "ORG_OWNER_VIEWER").Apply()
	s.WantTokenRoles(s.bob, s.portal, s.acme)
	w.config("").Apply()
}

func TestAccAUserWhomTheCallerCannotSeeIsNotDeleted(t *testing.T) {
	s := newStage(t).withPortal()
	_, token := s.Admin(s.acme, "owner", acctest.OnOrg(s.acme), "ORG_OWNER")
	w := s.workspace("%s", userSets[0].of("", s.bob.LoginName))
	w.Apply()
	s.Console("DeleteAuthorization", object{"id": s.GrantID(s.bob, s.portal, s.acme)})
	w.as(token).TryApply().WantError("No user matches 1 key").WantNot("were deleted outside")
}

func TestAccADeletedOrganizationHoldsUpNoOther(t *testing.T) {
	s := newStage(t).withPortal()
	gone := s.Org("gone")
	w := s.workspace(portalTenants, hcl(object{gone.ID: texts{"viewer"}, s.partner.ID: texts{"viewer"}}))
	w.Apply()
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	s.Console("DeleteOrganization", object{"organizationId": gone.ID})
	w.config(portalTenants, hcl(object{gone.ID: texts{"editor"}})).Apply().Want("Organization " + gone.ID + " was deleted outside Terraform")
	s.WantTokenRoles(s.bob, s.portal, s.partner)
	w.WantEmptyPlan()
	w.config(portalTenants, "{}").Apply()
	w.WantEmptyPlan().WantNoWarning()
}
