resource "zitadelrbac_user_grants_exclusive" "portal" {
  project_id = var.project_id
  users      = yamldecode(file("${path.module}/roster.yaml"))
}
