resource "zitadelrbac_project" "shop" {
  org_id = var.org_id
  name   = "Shop"

  project_role_assertion = true
  authorization_required = true
}
