resource "zitadelrbac_user_grant" "contractor" {
  project_id = var.project_id
  user_id    = var.user_id
  role_keys  = ["editor"]
  expires_at = "2099-03-31T18:00:00Z"
}
