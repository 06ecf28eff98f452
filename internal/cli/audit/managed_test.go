package audit

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func isManaged(one row) bool { return *one.Managed }

func stateOf(w *acctest.Workspace) string {
	return "-state=" + filepath.Join(w.Dir, "terraform.tfstate")
}

func TestSharedGrantsAreManagedRoleByRole(t *testing.T) {
	c := newCompany(t)
	shop := c.Project(c.acme, "Shop", "buy", "sell", "user")
	c.GrantProject(shop, c.partner, "buy", "sell", "user")
	c.Grant(c.ann, shop, c.acme, "user")
	c.Grant(c.bob, shop, c.partner, "user")
	c.Grant(c.cat, shop, c.partner)
	w := c.Workspace(c.Token).Config(`
resource "zitadelrbac_user_role" "ann" {
  for_each   = toset(["buy", "sell"])
  project_id = %q
  user_id    = %q
  role_key   = each.key
}
resource "zitadelrbac_user_grants_exclusive" "partner" {
  project_id   = %[1]q
  org_id       = %[3]q
  ignore_roles = ["user"]
  users        = { %[4]q = ["buy"], %[5]q = [] }
}`, shop, c.ann.ID, c.partner.ID, c.bob.LoginName, c.cat.LoginName)
	w.Apply()
	got := c.audit("-format=json", "-project", shop, stateOf(w)).want(0)
	got.wantRows(isManaged, "ann user_grant buy", "ann user_grant sell", "bob user_grant buy")
	got.wantRows(row.isUnmanaged, "ann user_grant user", "bob user_grant user", "cat user_grant ")
}

func TestWhatAStateListsButDoesNotGiveIsUnmanaged(t *testing.T) {
	c := newCompany(t)
	shop := c.Project(c.acme, "Shop", "buy")
	c.GrantProject(shop, c.partner, "buy")
	newcomer := "dan" + c.ann.LoginName[len("ann"):]
	w := c.Workspace(c.Token).Config(`
resource "zitadelrbac_user_grants_exclusive" "all" {
  project_id    = %q
  missing_users = "warn"
  users         = { %q = ["buy"], %q = ["buy"] }
}
resource "zitadelrbac_user_grant" "ended" {
  project_id = %[1]q
  org_id     = %[4]q
  user_id    = %[5]q
  role_keys  = ["buy"]
  expires_at = "2020-01-01T00:00:00Z"
}`, shop, c.ann.LoginName, newcomer, c.partner.ID, c.bob.ID)
	w.Apply()
	c.audit("-format=json", "-project", shop, stateOf(w)).want(0).wantRows(row.isUnmanaged)

	c.Grant(c.User(c.acme, "dan"), shop, c.acme, "buy")
	c.Console("UpdateAuthorization", acctest.Object{"id": c.GrantID(c.bob, shop, c.partner), "roleKeys": []string{"buy"}})
	c.audit("-format=json", "-project", shop, stateOf(w)).want(0).wantRows(row.isUnmanaged, "dan user_grant buy", "bob user_grant buy")
}

func TestUnmanagedFailsAJob(t *testing.T) {
	c := newCompany(t)
	w := acctest.NewWorkspace(t)
	resource := func(typeName, format string, args ...any) string {
		return fmt.Sprintf(`{"mode": "managed", "type": "zitadel_%s", "instances": [{"attributes": {%s}}]}`, typeName, fmt.Sprintf(format, args...))
	}
	const admin = `"user_id": %q, "resource_type": %q, "project_id": %q, "org_id": %q, "roles": [%q]`
	const grant = `"user_id": %q, "project_id": %q, "org_id": %q, "role_keys": %s`
	w.Write("terraform.tfstate", `{"version": 4, "resources": [`+strings.Join([]string{
		resource("administrator", admin, c.ann.ID, "instance", "", "", "IAM_OWNER_VIEWER"),
		resource("administrator", admin, c.ann.ID, "organization", "", c.acme.ID, "ORG_OWNER"),
		resource("administrator", admin, c.ann.ID, "project", c.portal, "", "PROJECT_OWNER"),
		resource("administrator", admin, c.bob.ID, "project_grant", c.portal, c.partner.ID, "PROJECT_GRANT_OWNER"),
		resource("authorization", grant, c.ann.ID, c.portal, c.acme.ID, `["admin", "viewer"]`),
		resource("authorization", grant, c.bob.ID, c.portal, c.partner.ID, `["editor"]`),
	}, ",")+`]}`)
	gate := func(token string, scope ...string) outcome {
		return run(t, c.Env(token), append(scope, "-fail-on=high,unmanaged", stateOf(w))...)
	}
	gate(c.Token, "-user", c.ann.ID).want(0, "0 of 5")
	gate(c.Token, "-user", c.bob.ID).want(0, "0 of 2")
	gate(c.TokenOf(c.bob), "-user", c.bob.ID).want(2, "the caller cannot see every role")
	c.setRoles(c.bob, c.partner, "editor", "viewer")
	gate(c.Token, "-user", c.bob.ID).want(2, "-fail-on unmanaged is met by 1 role that no state manages.")
}
