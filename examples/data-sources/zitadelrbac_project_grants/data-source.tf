data "zitadelrbac_project_grants" "portal" {
  project_id = var.project_id
}

output "delegated_roles" {
  value = { for grant in data.zitadelrbac_project_grants.portal.grants : grant.granted_org_name => grant.role_keys }
}
