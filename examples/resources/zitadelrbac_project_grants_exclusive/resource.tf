resource "zitadelrbac_project_grants_exclusive" "portal" {
  project_id = var.project_id

  grants = {
    (var.partner_org_id) = ["editor", "viewer"]
  }
}
