data "zitadelrbac_projects" "acme" {
  org_id = var.org_id
}

output "open_to_everyone" {
  value = [for project in data.zitadelrbac_projects.acme.projects : project.name if !project.authorization_required]
}
