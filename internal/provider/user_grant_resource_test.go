package provider_test

import (
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestAccUserGrantLifecycle(t *testing.T) {
	s := newStage(t).withPortal()
	const address = "zitadelrbac_user_grant.it"
	grant := func(arguments string) string {
		return s.config("resource \"zitadelrbac_user_grant\" \"it\" {\n project_id = local.portal\n user_id = local.alice\n %s\n}", arguments)
	}
	var id string
	inToken := func(roles ...string) resource.TestCheckFunc {
		return then(address, func(attributes map[string]string) {
			id = attributes["id"]
			wantEqual(t, "ID", id, s.GrantID(s.alice, s.portal, s.acme))
			s.WantTokenRoles(s.alice, s.portal, s.acme, roles...)
		})
	}
	two, update := grant(`role_keys = ["viewer", "editor"]`), expect(address, plancheck.ResourceActionUpdate)
	s.run(
		resource.TestStep{Config: grant(""), Check: inToken()},
		importing(address, func() string { return id }),
		resource.TestStep{Config: grant("role_keys = []\n org_id = local.acme"), ConfigPlanChecks: expect(address, plancheck.ResourceActionNoop)},
		resource.TestStep{Config: two, ConfigPlanChecks: update, Check: inToken("editor", "viewer")},
		importing(address, func() string { return s.portal + ":" + strings.ToUpper(s.alice.LoginName) }),
		importing(address, func() string { return s.portal + ":" + s.alice.ID + ":" + s.acme.ID }),
		resource.TestStep{Config: grant(`role_keys = ["editor", "viewer", "editor"]`), ConfigPlanChecks: expect(address, plancheck.ResourceActionNoop)},
		resource.TestStep{
			PreConfig: func() {
				s.Console("UpdateAuthorization", object{"id": id, "roleKeys": []string{"admin"}})
				s.Console("DeactivateAuthorization", object{"id": id})
			},
			Config: two, ConfigPlanChecks: update, Check: inToken("editor", "viewer"),
		},
		resource.TestStep{
			PreConfig: func() {
				s.Console("DeleteAuthorization", object{"id": id})
				s.Grant(s.alice, s.portal, s.acme, "admin")
			},
			Config: two, ConfigPlanChecks: update, Check: inToken("editor", "viewer"),
		},
		resource.TestStep{
			PreConfig: func() { s.Console("DeleteAuthorization", object{"id": id}) },
			Config:    grant("role_keys = [\"admin\"]\n active = false"), ConfigPlanChecks: expect(address, plancheck.ResourceActionCreate), Check: inToken(),
		},
		resource.TestStep{Config: grant(`role_keys = ["admin"]`), ConfigPlanChecks: update, Check: inToken("admin")},
	)
	wantEqual(t, "grants after destroy", len(s.UserGrants(s.portal)), 0)
}

func TestAccUserGrantWithoutOrgMeansTheOwner(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	const config = "resource \"zitadelrbac_user_grant\" \"it\" {\n project_id = local.portal\n user_id = local.bob\n role_keys = [\"viewer\"]\n %s\n}"
	w := s.workspace(config, "org_id = local.partner")
	w.Apply()
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
	s.workspace(config, "").Run("import", "zitadelrbac_user_grant.it", s.portal+":"+s.bob.ID).
		WantError("no grant in the project's own organization", s.portal+":"+s.bob.ID+":"+s.partner.ID)

	w.config(config, "").Apply().Want("must be replaced")
	s.WantTokenRoles(s.bob, s.portal, s.partner)
	s.WantTokenRoles(s.bob, s.portal, s.acme, "viewer")
}

// wholeModel is a role model with one of every single resource on a project.
const wholeModel = `
	resource "zitadelrbac_project" "portal" {
		org_id = local.acme
		name   = "Portal"
	}
	resource "zitadelrbac_project_role" "viewer" {
		project_id = zitadelrbac_project.portal.id
		role_key   = "viewer"
	}
	resource "zitadelrbac_project_grant" "partner" {
		project_id     = zitadelrbac_project.portal.id
		granted_org_id = local.partner
		role_keys      = [zitadelrbac_project_role.viewer.role_key]
	}
	resource "zitadelrbac_user_grant" "bob" {
		project_id = zitadelrbac_project.portal.id
		org_id     = zitadelrbac_project_grant.partner.granted_org_id
		user_id    = local.bob
		role_keys  = [zitadelrbac_project_role.viewer.role_key]
	}
	resource "zitadelrbac_project_member" "alice" {
		project_id = zitadelrbac_project.portal.id
		user_id    = local.alice
		roles      = ["PROJECT_OWNER"]
	}
	resource "zitadelrbac_project_grant_member" "bob" {
		project_id     = zitadelrbac_project.portal.id
		granted_org_id = zitadelrbac_project_grant.partner.granted_org_id
		user_id        = local.bob
		roles          = ["PROJECT_GRANT_OWNER"]
	}`

func TestAccDeletedParentsAreRebuilt(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel)
	w.Apply().WantNoWarning()
	for _, deletion := range []struct{ method, summary string }{
		{"RemoveProjectRole", "1 added, 2 changed"},
		{"DeleteProjectGrant", "3 added, 0 changed"},
		{"DeleteProject", "6 added, 0 changed"},
	} {
		projectID := w.Instances("zitadelrbac_project")[0].Text("id")
		request := map[string]object{"RemoveProjectRole": {"roleKey": "viewer"}, "DeleteProjectGrant": {"grantedOrganizationId": s.partner.ID}, "DeleteProject": {}}[deletion.method]
		request["projectId"] = projectID
		s.Console(deletion.method, request)
		w.Apply().Want(deletion.summary).WantNoWarning()
		s.WantTokenRoles(s.bob, w.Instances("zitadelrbac_project")[0].Text("id"), s.partner, "viewer")
		w.WantEmptyPlan()
	}

	s.Console("DeleteProject", object{"projectId": w.Instances("zitadelrbac_project")[0].Text("id")})
	w.Apply("-destroy", "-refresh=false").Want("6 destroyed")
}

func TestAccUserGrantExpiry(t *testing.T) {
	s := newStage(t).withPortal()
	const config = `resource "zitadelrbac_user_grant" "it" {
		project_id = local.portal
		user_id    = local.alice
		role_keys  = [%q]
		expires_at = %q
	}`
	soon := func() (time.Time, string) {
		deadline := time.Now().Add(4 * time.Second).Truncate(time.Second)
		return deadline, deadline.In(time.FixedZone("", 2*3600)).Format(time.RFC3339)
	}
	w := s.workspace(config, "admin", "2099-01-01T00:00:00Z")
	w.Apply()
	s.WantTokenRoles(s.alice, s.portal, s.acme, "admin")
	w.WantEmptyPlan()

	// Moving the deadline in state as well makes it pass without a change to the configuration.
	w.Write("terraform.tfstate", strings.ReplaceAll(w.Read("terraform.tfstate"), "2099-", "2001-"))
	w.config(config, "admin", "2001-01-01T00:00:00Z").Apply().Want("expired = false -> true")
	s.WantTokenRoles(s.alice, s.portal, s.acme)
	wantEqual(t, "roles that the Auth API would list", len(s.UserGrants(s.portal)[0].List("roles")), 0)
	w.WantEmptyPlan()

	// An inactive grant with roles, as earlier releases left it, has to expire again.
	s.Console("UpdateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme), "roleKeys": texts{"admin"}})
	w.Apply().Want("expired = false -> true")
	wantEqual(t, "roles that the Auth API would list", len(s.UserGrants(s.portal)[0].List("roles")), 0)

	s.Console("ActivateAuthorization", object{"id": s.GrantID(s.alice, s.portal, s.acme)})
	w.Apply().Want("expired = false -> true")
	s.WantTokenRoles(s.alice, s.portal, s.acme)

	w.config(config, "admin", "2099-01-01T00:00:00Z").Apply()
	s.WantTokenRoles(s.alice, s.portal, s.acme, "admin")

	deadline, text := soon()
	w.config(config, "editor", text).Plan("-out=tfplan")
	time.Sleep(time.Until(deadline))
	w.Apply("tfplan")
	s.WantTokenRoles(s.alice, s.portal, s.acme)
	w.WantEmptyPlan()

	w.config(config, "editor", "tomorrow").Run("plan").WantError("RFC3339")
}

func TestAccDestroyAfterUsersAndOrganizationsWereDeleted(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(strings.Replace(wholeModel, `"Portal"`, `"Second"`, 1)+`
		resource "zitadelrbac_project" "partners" {
			org_id = local.partner
			name   = "Portal"
		}
		resource "zitadelrbac_org_members_exclusive" "partners" {
			org_id  = local.partner
			members = { (local.bob) = ["ORG_OWNER"] }
		}
		`+aliceInAcme+acmeRoster, "ORG_OWNER", `{ (local.alice_login) = ["admin"] }`)
	w.Apply()
	s.Console("DeleteUser", object{"userId": s.alice.ID})
	s.Console("DeleteOrganization", object{"organizationId": s.partner.ID})
	w.Plan().Want("User "+s.alice.ID+" was deleted outside", "Listed users were deleted outside", "Warning: Organization")
	w.Apply("-destroy")
	wantEqual(t, "projects in state", len(w.Instances("zitadelrbac_project")), 0)
}

func TestAccDeletedUserDoesNotHoldUpOtherDeadlines(t *testing.T) {
	s := newStage(t).withPortal()
	config := strings.Replace(grantsForAll, "}\n", "expires_at = %q\n}\n", 1)
	w := s.workspace(config, idsOf([]*acctest.User{s.alice, s.bob}), "admin", "2099-01-01T00:00:00Z")
	w.Apply()
	s.Console("DeleteUser", object{"userId": s.bob.ID})
	w.config(config, idsOf([]*acctest.User{s.alice, s.bob}), "admin", "2001-01-01T00:00:00Z").Apply().Want("was deleted outside Terraform")
	s.WantTokenRoles(s.alice, s.portal, s.acme)
}

func TestAccDestroyDeletesTheGrantThatTookItsPlace(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	w := s.workspace(bobAtPartner, `["viewer"]`)
	w.Apply()
	w.Plan("-destroy", "-out=tfplan")
	s.Console("DeleteAuthorization", object{"id": s.GrantID(s.bob, s.portal, s.partner)})
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	w.Apply("tfplan")
	s.WantTokenRoles(s.bob, s.portal, s.partner)
}
