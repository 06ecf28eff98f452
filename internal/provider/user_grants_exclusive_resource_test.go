package provider_test

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

const acmeRoster = `resource "zitadelrbac_user_grants_exclusive" "all" {
	project_id = local.portal
	users      = %s
}
`

func TestAccUserGrantsExclusiveLifecycle(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	const address = "zitadelrbac_user_grants_exclusive.all"
	s.Grant(s.alice, s.portal, s.acme, "viewer")
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	inTokens := func(alice, bob []string) resource.TestCheckFunc {
		return then(address, func(map[string]string) {
			s.WantTokenRoles(s.alice, s.portal, s.acme, alice...)
			s.WantTokenRoles(s.bob, s.portal, s.acme, bob...)
		})
	}
	update := expect(address, plancheck.ResourceActionUpdate)
	respelled := s.config(acmeRoster, `{ (upper(local.alice_login)) = ["admin"], (local.bob) = ["editor"] }`)
	s.run(
		resource.TestStep{
			Config: s.config(acmeRoster, `{ (local.alice_login) = ["editor", "viewer"], (local.bob_login) = [] }`),
			Check:  inTokens([]string{"editor", "viewer"}, nil),
		},
		importing(address, func() string { return s.portal }),
		importing(address, func() string { return s.portal + ":" + s.acme.ID }),
		resource.TestStep{
			Config: respelled, ConfigPlanChecks: update,
			Check: resource.ComposeTestCheckFunc(inTokens([]string{"admin"}, []string{"editor"}),
				resource.TestCheckResourceAttr(address, "users."+strings.ToUpper(s.alice.LoginName)+".0", "admin")),
		},
		resource.TestStep{
			PreConfig: func() { s.Console("DeactivateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme)}) },
			Config:    respelled, ConfigPlanChecks: update, Check: inTokens([]string{"admin"}, []string{"editor"}),
		},
		resource.TestStep{Config: s.config(acmeRoster, `{ (local.bob) = ["editor"] }`), ConfigPlanChecks: update, Check: inTokens(nil, []string{"editor"})},
	)
	wantEqual(t, "grants after destroy", mapAll(s.UserGrants(s.portal), func(g object) string { return g.Text("organization", "id") }), []string{s.partner.ID})
}

func TestAccExclusiveRevokesOnlyWhatThePlanShowed(t *testing.T) {
	s := newStage(t).withPortal()
	carol, dan := s.user(s.acme, "carol"), s.user(s.acme, "dan")
	w := s.workspace(acmeRoster, `{ (local.alice) = ["admin"] }`)
	w.Apply()
	s.Grant(s.bob, s.portal, s.acme, "viewer")
	dansGrant := s.Grant(dan, s.portal, s.acme, "viewer")
	w.config(acmeRoster, `{ (local.alice) = ["editor"] }`).Plan("-out=tfplan").Want(`- "` + s.bob.LoginName + `"`)

	s.Grant(carol, s.portal, s.acme, "admin")
	s.Console("UpdateAuthorization", object{"id": dansGrant, "roleKeys": []string{"editor", "viewer"}})
	s.Console("UpdateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme), "roleKeys": []string{"admin", "viewer"}})
	w.Apply("tfplan").Want("left for the next plan", carol.LoginName)
	s.WantTokenRoles(s.bob, s.portal, s.acme)
	s.WantTokenRoles(carol, s.portal, s.acme, "admin")
	s.WantTokenRoles(dan, s.portal, s.acme, "editor")
	s.WantTokenRoles(s.alice, s.portal, s.acme, "editor", "viewer")

	w.Apply().Want(`- "` + carol.LoginName + `"`)
	wantEqual(t, "grants", len(s.UserGrants(s.portal)), 1)
	s.WantTokenRoles(s.alice, s.portal, s.acme, "editor")
}

func TestAccCreatingAnExclusiveResourceNeverRevokes(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(acmeRoster, `{ (local.alice) = ["viewer"] }`)
	w.Plan("-out=tfplan")
	s.Grant(s.alice, s.portal, s.acme, "admin", "viewer")
	s.Grant(s.bob, s.portal, s.acme, "editor")
	refusal := []string{"would take roles from 2 users", s.alice.LoginName + ": admin", s.bob.LoginName + ": editor", `id = "` + s.portal + ":" + s.acme.ID + `"`}
	w.TryApply("tfplan").WantError(refusal...)
	w.Run("plan").WantError(refusal...)

	s.MakeAdmin(s.bob, acctest.OnOrg(s.acme), "ORG_OWNER")
	w.config(acmeMembers, `{ (local.alice) = ["ORG_OWNER"] }`, false).Run("plan").WantError(s.bob.LoginName+": ORG_OWNER", `id = "`+s.acme.ID+`"`)
	w.config(portalRoles, `{ viewer = {} }`).Run("plan").WantError("would delete 2 roles", `"editor", held by `+s.bob.LoginName, `id = "`+s.portal+`"`)
	s.wantNoWrites()
}

func TestAccExclusiveKeysAreCheckedAllAtOnce(t *testing.T) {
	s := newStage(t).withPortal()
	s.workspace(acmeRoster, `{
		"nobody@example.com" = [], "404" = [], "" = []
		(local.alice) = [], (upper(local.alice_login)) = []
		(local.bob) = [], (local.bob_login) = []
	}`).Run("plan").WantError("No user matches 3 keys", `"" "404" "nobody@example.com"`, "Several keys name the same user",
		fmt.Sprintf("%q and %q", s.alice.ID, strings.ToUpper(s.alice.LoginName)), fmt.Sprintf("%q and %q", s.bob.ID, s.bob.LoginName))
}

func TestAccExclusiveSetSeenInPartIsAnError(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(acmeRoster+acmeMembers, `{ (local.alice) = ["admin"], (local.bob) = ["viewer"] }`, `{ (local.alice) = ["ORG_OWNER"], (local.bob) = ["ORG_USER_SELF_MANAGER"] }`, false)
	w.Apply()
	// Everyone sees their own rows.
	w.as(s.TokenOf(s.bob)).Run("plan").WantError("1 of the 2 members")
	w.Run("plan", "-target=zitadelrbac_user_grants_exclusive.all").WantError("lacks the permission")
}

func TestAccExclusiveFailurePartWay(t *testing.T) {
	s := newStage(t).withPortal()
	carol := s.user(s.acme, "carol")
	inState := func(w workspace) []string {
		return slices.Sorted(maps.Keys(w.Instances("zitadelrbac_user_grants_exclusive")[0]["users"].(map[string]any)))
	}
	w := s.workspace(acmeRoster, `{ (local.alice_login) = ["admin"], (local.bob_login) = ["viewer"], (local.carol_login) = ["viewer"] }`)
	s.failWrites(s.bob.ID, carol.ID)
	w.TryApply().WantError("Cannot finish 2 changes", fmt.Sprintf("%q, %q:", s.bob.LoginName, carol.LoginName), "refused for the test", "terraform untaint")
	wantEqual(t, "users in state", inState(w), []string{s.alice.LoginName})

	// Terraform has tainted the resource. With the advice followed, Alice keeps her role throughout.
	s.failWrites()
	w.Plan().Want("A replacement deletes the user grants", "terraform untaint")
	w.Run("untaint", "zitadelrbac_user_grants_exclusive.all").WantExit(0)
	s.Faults.Reset()
	w.Apply()
	wantEqual(t, "writes", s.Writes(), []string{"CreateAuthorization", "CreateAuthorization"})

	s.failWrites(s.GrantID(s.bob, s.portal, s.acme))
	w.config(acmeRoster, `{ (local.alice_login) = ["admin"] }`).TryApply().WantError("Cannot finish 1 change", s.bob.LoginName)
	wantEqual(t, "users in state", inState(w), []string{s.alice.LoginName, s.bob.LoginName})
	s.failWrites()
	w.Apply("-refresh=false")
	s.WantTokenRoles(s.bob, s.portal, s.acme)

	w.Apply("-destroy")
	s.WantTokenRoles(s.alice, s.portal, s.acme)
}

func TestAccExclusiveAddsBeforeItRemoves(t *testing.T) {
	s := newStage(t).withPortal()
	const config = acmeRoster + acmeMembers + portalRoles
	w := s.workspace(config, `{ (local.alice) = ["admin"] }`, `{ (local.alice) = ["ORG_OWNER"] }`, false, `{ admin = {}, editor = {}, viewer = {} }`)
	w.Apply()
	s.Faults.Reset()
	w.config(config, `{ (local.bob) = ["admin"] }`, `{ (local.bob) = ["ORG_OWNER"] }`, false, `{ admin = {}, editor = {}, reader = {} }`).Apply()
	writes := s.Writes()
	for add, remove := range map[string]string{"CreateAuthorization": "DeleteAuthorization", "CreateAdministrator": "DeleteAdministrator", "AddProjectRole": "RemoveProjectRole"} {
		if added := slices.Index(writes, add); added < 0 || slices.Index(writes, remove) < added {
			t.Errorf("%s did not come before %s: %v", add, remove, writes)
		}
	}
}

func TestAccSingleAndExclusiveOwnersConflict(t *testing.T) {
	s := newStage(t).withPortal()
	const conflict = "A single and an exclusive resource own the same objects"
	allRoles, onlyAlice := `{ admin = {}, editor = {}, viewer = {} }`, hcl([]string{s.alice.ID})
	s.workspace(acmeRoster+grantsForAll, "{}", onlyAlice, "viewer").Run("plan").WantError(conflict, "the user grants of project")
	s.workspace(portalRoles+manyRoles, allRoles, `["new"]`).Run("plan").WantError(conflict, "the roles of project")
	s.workspace(acmeMembers+aliceInAcme, "{}", false, "ORG_OWNER").Run("plan").WantError(conflict, "the members of organization")
	s.workspace(acmeRoster+strings.Replace(acmeRoster, `"all"`, `"again"`, 1), "{}", "{}").Run("plan").WantError("Two exclusive resources")

	w := s.workspace(grantsForAll, onlyAlice, "viewer")
	w.Apply()
	w.config(acmeRoster, `{ (local.alice) = ["viewer"] }`).Run("plan").WantError("Objects move between a single and an exclusive resource", "destroy = false")
}

func TestAccReplacingAnExclusiveResourceKeepsItsSet(t *testing.T) {
	s := newStage(t).withPortal()
	config := strings.ReplaceAll(portalRoles+acmeRoster, "project_id =", "lifecycle { create_before_destroy = %[3]t }\n project_id =")
	config = strings.Replace(strings.Replace(config, "%s", "%[1]s", 1), "%s", "%[2]s", 1)
	w := s.workspace("")
	for _, createFirst := range []bool{false, true} {
		w.config(config, `{ admin = {}, editor = {}, viewer = {} }`, `{ (local.alice) = ["admin"] }`, createFirst).Apply()
		s.Faults.Reset()
		w.Apply("-replace=zitadelrbac_project_roles_exclusive.all", "-replace=zitadelrbac_user_grants_exclusive.all").Want("2 added, 0 changed, 2 destroyed")
		s.WantTokenRoles(s.alice, s.portal, s.acme, "admin")
		wantEqual(t, "roles deleted", s.Faults.Count("RemoveProjectRole"), 0)
		wantEqual(t, "the grant stayed in place", len(s.Writes()) == 0, createFirst)
	}
	w.Apply("-destroy")
	wantEqual(t, "roles and grants after destroy", len(s.RoleKeys(s.portal))+len(s.UserGrants(s.portal)), 0)
}

func TestAccUserIDsThatDifferInCaseAreDifferentUsers(t *testing.T) {
	s := newStage(t).withPortal()
	upper, lower := s.UserWithID(s.acme, "upper", "Twin"), s.UserWithID(s.acme, "lower", "twin")
	w := s.workspace(acmeRoster, hcl(map[string]texts{upper.ID: {"admin"}}))
	w.Apply()
	plan := w.config(acmeRoster, hcl(map[string]texts{lower.ID: {"admin"}})).PlanJSON()
	for _, env := range [][]string{nil, s.Env(s.Token)} {
		review := exec.Command(acctest.ProviderBinary(t), "review", "-fail-on=loss", "-")
		review.Stdin, review.Env = strings.NewReader(plan), append(os.Environ(), env...)
		acctest.Run(t, review).WantExit(2)
	}
	// ZITADEL lets only one of the two have a grant at a time, so adding before removing takes two applies.
	w.TryApply("tfplan").WantError("already exists", "The next apply completes the rest")
	w.Apply()
	s.WantTokenRoles(upper, s.portal, s.acme)
	s.WantTokenRoles(lower, s.portal, s.acme, "admin")
}

func TestAccTaintedExclusiveResourceThatWouldRevokeSaysToUntaint(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(acmeRoster, `{ (local.alice) = ["admin"] }`)
	w.Apply()
	w.Run("taint", "zitadelrbac_user_grants_exclusive.all").WantExit(0)
	s.Grant(s.bob, s.portal, s.acme, "viewer")
	w.Run("plan").WantError("terraform untaint").WantNot("import {")
	w.Run("untaint", "zitadelrbac_user_grants_exclusive.all").WantExit(0)
	w.Apply()
	s.WantTokenRoles(s.bob, s.portal, s.acme)
}
