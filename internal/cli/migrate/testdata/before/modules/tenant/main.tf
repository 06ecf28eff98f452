terraform {
  required_providers {
    zitadel = {
      source                = "zitadel/zitadel"
      configuration_aliases = [zitadel.admin]
    }
  }
}

variable "owner" {}
variable "org_id" {}
variable "project" {}

resource "zitadel_project_grant" "this" {
  provider       = zitadel.admin
  org_id         = var.owner
  project_id     = var.project.id
  granted_org_id = var.org_id
  role_keys      = var.project.roles
}

resource "zitadel_machine_user" "admin" {
  provider  = zitadel.admin
  org_id    = var.org_id
  user_name = "admin-${var.org_id}"
  name      = "Admin"
}

resource "zitadel_project_grant_member" "admin" {
  provider   = zitadel.admin
  org_id     = var.org_id
  project_id = var.project.id
  grant_id   = zitadel_project_grant.this.id
  user_id    = zitadel_machine_user.admin.id
  roles      = ["PROJECT_GRANT_OWNER"]
}

output "grant_id" {
  value = zitadel_project_grant.this.id
}
