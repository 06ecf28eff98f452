data "zitadelrbac_project_roles" "portal" {
  project_id = var.project_id
}

output "role_keys" {
  value = data.zitadelrbac_project_roles.portal.role_keys
}
