package audit

import (
	"path/filepath"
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
