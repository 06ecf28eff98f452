resource "zitadelrbac_project_grant_member" "partner_admin" {
  project_id     = var.project_id
  granted_org_id = var.partner_org_id
  user_id        = var.user_id
  roles          = ["PROJECT_GRANT_OWNER"]
}
