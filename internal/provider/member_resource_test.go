package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestAccMemberLifecycle(t *testing.T) {
	for level, roles := range map[string][2]string{
		"instance":      {"IAM_OWNER_VIEWER", "IAM_USER_MANAGER"},
		"org":           {"ORG_OWNER_VIEWER", "ORG_USER_MANAGER"},
		"project":       {"PROJECT_OWNER", "PROJECT_OWNER_VIEWER"},
		"project_grant": {"PROJECT_GRANT_OWNER", "PROJECT_GRANT_OWNER_VIEWER"},
	} {
		t.Run(level, func(t *testing.T) {
			s := newStage(t).withPortal("viewer")
			where := map[string]struct {
				scope               object
				arguments, idPrefix string
			}{
				"instance":      {acctest.OnInstance(), "", ""},
				"org":           {acctest.OnOrg(s.acme), "org_id = local.acme", s.acme.ID + ":"},
				"project":       {acctest.OnProject(s.portal), "project_id = local.portal", s.portal + ":"},
				"project_grant": {acctest.OnProjectGrant(s.portal, s.partner), "project_id = local.portal\n granted_org_id = local.partner", s.portal + ":" + s.partner.ID + ":"},
			}[level]
			address := "zitadelrbac_" + level + "_member.it"
			member := func(roles ...string) string {
				return s.config("resource \"zitadelrbac_%s_member\" \"it\" {\n user_id = local.bob\n roles = %s\n %s\n}", level, hcl(roles), where.arguments)
			}
			onServer := func(roles ...string) resource.TestCheckFunc {
				return then(address, func(map[string]string) { wantEqual(t, "roles", s.AdminRoles(s.bob, where.scope), roles) })
			}
			both, update := member(roles[1], roles[0]), expect(address, plancheck.ResourceActionUpdate)
			s.run(
				resource.TestStep{Config: member(roles[0]), Check: onServer(roles[0])},
				importing(address, func() string { return where.idPrefix + s.bob.ID }),
				resource.TestStep{Config: both, ConfigPlanChecks: update, Check: onServer(roles[:]...)},
				importing(address, func() string { return where.idPrefix + strings.ToUpper(s.bob.LoginName) }),
				resource.TestStep{
					PreConfig: func() {
						s.Console("UpdateAdministrator", object{"userId": s.bob.ID, "resource": where.scope, "roles": roles[1:]})
					},
					Config: both, ConfigPlanChecks: update, Check: onServer(roles[:]...),
				},
				resource.TestStep{
					PreConfig: func() { s.Console("DeleteAdministrator", object{"userId": s.bob.ID, "resource": where.scope}) },
					Config:    both, ConfigPlanChecks: expect(address, plancheck.ResourceActionCreate), Check: onServer(roles[:]...),
				},
			)
			wantEqual(t, "roles after destroy", s.AdminRoles(s.bob, where.scope), []string{})
		})
	}
}

const aliceInAcme = `resource "zitadelrbac_org_member" "alice" {
	org_id  = local.acme
	user_id = local.alice
	roles   = [%q]
}
`

func TestAccUnknownAdminRoles(t *testing.T) {
	s := newStage(t)
	for role, meant := range map[string]string{
		"ORG_AUDITOR": "ORG_OWNER_VIEWER", "ORG_PROJECT_PERMISSION_MANAGER": "ORG_PROJECT_PERMISSION_EDITOR", "ORG_USER_MANGER": "ORG_USER_MANAGER",
	} {
		s.workspace(aliceInAcme, role).Plan().Want(fmt.Sprintf("Warning: Role %q is not built into ZITADEL", role), fmt.Sprintf("Did you mean %q?", meant))
	}
	s.workspace(aliceInAcme, "ORG_AUDITOR").TryApply().WantError("ZITADEL refuses the roles ORG_AUDITOR")
}

func TestAccSelfDefinedAdminRole(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{ExtraRoles: []string{"ORG_HELPDESK"}}))
	s.workspace(aliceInAcme, "ORG_HELPDESK").Apply().Want("unless your server defines it")
	wantEqual(t, "roles", s.AdminRoles(s.alice, acctest.OnOrg(s.acme)), []string{"ORG_HELPDESK"})
}

func TestAccSingleMembersWarnOfLockOut(t *testing.T) {
	s := newStage(t)
	bobToo := strings.ReplaceAll(aliceInAcme, "alice", "bob")
	w := s.workspace(aliceInAcme+bobToo, "ORG_OWNER", "ORG_OWNER")
	w.Apply()
	w.config(aliceInAcme, "ORG_OWNER").Plan().WantNoWarning()
	w.config("").Plan().Want("locks someone out", "removes the last ORG_OWNER")
	w.as(s.TokenOf(s.alice)).config(aliceInAcme+bobToo, "ORG_OWNER_VIEWER", "ORG_OWNER").Apply().
		Want("takes from the caller, " + s.alice.LoginName).WantNot("last ORG_OWNER")
}

func TestAccNoLockOutWarningWhenThePlanGivesTheRoleFirst(t *testing.T) {
	s := newStage(t)
	w := s.workspace(aliceInAcme, "ORG_OWNER")
	w.Apply()
	afterBob := strings.Replace(aliceInAcme, "roles ", "depends_on = [zitadelrbac_org_member.bob]\n roles ", 1)
	w.config(afterBob+strings.ReplaceAll(aliceInAcme, "alice", "bob"), "ORG_OWNER_VIEWER", "ORG_OWNER").Plan().WantNoWarning()
	w.config(strings.ReplaceAll(aliceInAcme, "alice", "bob"), "ORG_OWNER_VIEWER").Plan().Want("removes the last ORG_OWNER", s.acme.Name)
}

func TestAccLockOutWarningOnAProjectGrant(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	// Owning the project's organization gives no right to manage the members of its grants.
	boss, token := s.Admin(s.acme, "boss", acctest.OnOrg(s.acme), "ORG_OWNER")
	s.locals["boss"] = boss.ID
	const config = `resource "zitadelrbac_project_grant_member" "boss" {
		project_id     = local.portal
		granted_org_id = local.partner
		user_id        = local.boss
		roles          = [%q]
	}`
	w := s.workspace(config, "PROJECT_GRANT_OWNER")
	w.Apply()
	w = w.as(token)
	w.config(config, "PROJECT_GRANT_OWNER_VIEWER").Apply().Want("locks someone out", boss.LoginName, s.partner.Name)
	w.config(config, "PROJECT_GRANT_OWNER").TryApply().WantError("lacks the permission")
}
