package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestAccPlanWarnsWhoIsAffected(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel)
	w.Apply()
	projectID := w.Instances("zitadelrbac_project")[0].Text("id")
	unmanaged := s.Users(s.acme, 12)
	s.GrantAll(unmanaged, projectID, s.acme, "viewer")
	edited := func(old, replacement string) acctest.Result {
		return w.config("%s", strings.Replace(wholeModel, old, replacement, 1)).Plan()
	}
	everyone := s.bob.LoginName + ", " + strings.Join(mapAll(unmanaged[:9], func(u *acctest.User) string { return u.LoginName }), ", ") + " and 3 more."
	partner := fmt.Sprintf("organization %q", s.partner.Name)

	w.Plan("-destroy").Want(`Deleting project "Portal" takes all its roles from 12 users`,
		`Deleting role "viewer" of project "Portal" takes it from 12 users`)
	withoutPartner, _, _ := strings.Cut(wholeModel, `resource "zitadelrbac_project_grant"`)
	w.config("%s", withoutPartner).Plan().Want(`Deleting the grant of project "Portal" to ` + partner + ` takes their roles there from 1 user`)
	edited(`role_key   = "viewer"`, `role_key = "reader"`).Want(`Deleting role "viewer" of project "Portal" takes it from 13 users`, everyone)
	edited(`org_id = local.acme`, `org_id = local.partner`).Want(`Deleting project "Portal" takes all its roles from 13 users`)
	w.config("%s", strings.Replace(wholeModel, `role_keys      = [zitadelrbac_project_role.viewer.role_key]`, "", 1)).Run("plan").
		WantError(`Withdrawing roles (viewer) of project "Portal" from `+partner+` takes them from 1 user`, "takes away roles that are still declared: viewer")
	edited(`name   = "Portal"`, "name = \"Portal\"\n active = false").Want(`Deactivating project "Portal" takes no role away`, "Tokens keep their roles")
	edited(`granted_org_id = local.partner`, "granted_org_id = local.partner\n active = false").Want("Deactivating the project grant to " + partner + " takes no role away")

	w.config(wholeModel)
	w.Run("taint", "zitadelrbac_project.portal").WantExit(0)
	w.Plan().Want("Warning: Deleting project")
}

func TestAccPlanWarnsWhoIsShutOut(t *testing.T) {
	s := newStage(t)
	// This caller sees two organizations, whatever else the instance holds.
	outside := s.Org("outside")
	boss, token := s.Admin(s.acme, "boss", acctest.OnOrg(s.acme), "ORG_OWNER")
	s.MakeAdmin(boss, acctest.OnOrg(outside), "ORG_OWNER_VIEWER")
	const config = "resource \"zitadelrbac_project\" \"portal\" {\n name = \"Portal\"\n %s\n}"
	w := s.workspace(config, "").as(token)
	w.Apply()
	projectID := w.Instances("zitadelrbac_project")[0].Text("id")
	// No check stops a service account, such as the stage's own.
	s.alice, s.bob = s.Person(s.acme, "alice"), s.Person(s.partner, "bob")
	visitor := s.Person(outside, "visitor")
	for _, user := range []*acctest.User{boss, visitor, s.bob} {
		s.Grant(user, projectID, s.acme)
	}
	w.config(config, "authorization_required = true").Plan().
		Want(`Turning on authorization_required for project "Portal" shuts out at least 1 user`, "grants: "+s.alice.LoginName+".", "cannot see")
	w.config(config, "project_access_required = true").Plan().
		Want(`Turning on project_access_required for project "Portal" shuts out at least 2 users`, "grants: "+s.bob.LoginName+", "+visitor.LoginName+".")
}

func TestAccPlanWarnsThatRoleAssertionGoes(t *testing.T) {
	s := newStage(t)
	w := s.workspace(loneProject, "project_role_assertion = true")
	w.Apply()
	w.config(loneProject, "").Plan().Want("Warning: Turning off project_role_assertion", `"Portal"`)
}

func TestAccHarmlessPlanIsSilentAndAsksNothingMore(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel)
	w.Plan().WantNoWarning()
	w.Apply()
	s.Faults.Reset()
	w.Plan("-refresh-only")
	refreshing := s.Faults.Count("")
	s.Faults.Reset()
	w.config("%s", strings.Replace(wholeModel, `"Portal"`, `"Renamed"`, 1)).Plan().Want("1 to change").WantNoWarning()
	wantEqual(t, "requests of a plan, against those of a refresh", s.Faults.Count(""), refreshing)
}

func TestAccPlanKnowsRolesPlannedEarlier(t *testing.T) {
	s := newStage(t).withPortal()
	const grant = `resource "zitadelrbac_user_grant" "alice" {
		project_id = %s
		user_id    = local.alice
		role_keys  = [%q]
		depends_on = [%s]
	}`
	s.workspace(manyRoles+grant, `["auditor"]`, "local.portal", "auditor", "zitadelrbac_project_role.many").Plan().WantNoWarning()
	s.workspace(manyRoles+grant, `["auditor"]`, "local.portal", "auditer", "zitadelrbac_project_role.many").Plan().Want(`Did you mean "auditor"?`)
	s.workspace(wholeModel+"\n"+grant, "zitadelrbac_project.portal.id", "veiwer", "zitadelrbac_project_role.viewer").Plan().Want(`Did you mean "viewer"?`)
	s.workspace("%s", strings.Replace(wholeModel, "granted_org_id = local.partner", "granted_org_id = local.acme", 1)).Plan().Want("cannot be granted to its own owner")
	s.workspace(partnerGrant+strings.Replace(bobAtPartner, "local.partner", "zitadelrbac_project_grant.partner.granted_org_id", 1), `["viewer"]`, `["admin"]`).
		Run("plan").WantError(`Role "admin" is not delegated`)
}

func TestAccRoleWithoutADependencyIsWaitedFor(t *testing.T) {
	s := newStage(t).withPortal()
	s.workspace(manyRoles+grantsForAll, `["late"]`, hcl([]string{s.alice.ID}), "late").Apply()
	s.WantTokenRoles(s.alice, s.portal, s.acme, "late")
}

func TestAccPlanWarnsOfWhatUnknownValuesMayTake(t *testing.T) {
	s := newStage(t)
	const config = `
		resource "terraform_data" "late" { input = { roles = { viewer = {} }, required = false, round = %d } }
		resource "zitadelrbac_project" "portal" {
			org_id                 = local.acme
			name                   = "Portal"
			authorization_required = terraform_data.late.output.required
		}
		resource "zitadelrbac_project_roles_exclusive" "all" {
			project_id = zitadelrbac_project.portal.id
			roles      = terraform_data.late.output.roles
		}`
	s.Person(s.acme, "carol")
	w := s.workspace(config, 1)
	w.Apply()
	s.Grant(s.bob, w.Instances("zitadelrbac_project")[0].Text("id"), s.acme, "viewer")
	w.config(config, 2).Apply().Want(`Changing the roles of project "Portal" may take them`, s.bob.LoginName, "may, depending on values known only after apply, shut out")
}
