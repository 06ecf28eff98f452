resource "zitadelrbac_user_role" "alice_edits" {
  project_id = var.project_id
  user_id    = var.user_id
  role_key   = "editor"
}
