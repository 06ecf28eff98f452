resource "zitadelrbac_project_grant" "partner" {
  project_id     = var.project_id
  granted_org_id = var.partner_org_id
  role_keys      = ["editor", "viewer"]
}
