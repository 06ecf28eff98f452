resource "zitadelrbac_project_members_exclusive" "portal" {
  project_id = var.project_id

  members = {
    "alice@example.com" = ["PROJECT_OWNER"]
    "bob@example.com"   = ["PROJECT_OWNER_VIEWER"]
  }
}
