data "zitadelrbac_project" "portal" {
  org_id = var.org_id
  name   = "Portal"
}

output "project_id" {
  value = data.zitadelrbac_project.portal.id
}
