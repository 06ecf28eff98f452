resource "zitadelrbac_user_grants_exclusive" "portal" {
  project_id = var.project_id

  users = {
    "alice@example.com" = ["admin", "viewer"]
    "bob@example.com"   = ["viewer"]
  }
}
