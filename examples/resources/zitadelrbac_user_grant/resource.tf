data "zitadelrbac_user" "alice" {
  login_name = "alice@example.com"
}

resource "zitadelrbac_user_grant" "alice" {
  project_id = var.project_id
  user_id    = data.zitadelrbac_user.alice.id
  role_keys  = ["editor", "viewer"]
}
