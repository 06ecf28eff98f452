resource "zitadelrbac_project_member" "owner" {
  project_id = var.project_id
  user_id    = var.user_id
  roles      = ["PROJECT_OWNER"]
}
