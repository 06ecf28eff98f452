data "zitadelrbac_user_grant" "one" {
  project_id = var.project_id
  user_id    = var.user_id
}

output "role_keys" {
  value = data.zitadelrbac_user_grant.one.role_keys
}
