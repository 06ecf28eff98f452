data "zitadelrbac_user_grants" "admins" {
  project_id = var.project_id
  role_key   = "admin"
  active     = true
}

output "admins" {
  value = data.zitadelrbac_user_grants.admins.grants[*].login_name
}
