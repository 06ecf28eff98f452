terraform {
  required_providers {
    zitadel = { source = "zitadel/zitadel" }
  }
}

variable "org_id" {}
variable "roles" {}

resource "zitadel_project" "this" {
  org_id                 = var.org_id
  name                   = "Portal"
  project_role_assertion = true
  project_role_check     = true # a grant is needed
  has_project_check      = false
}

resource "zitadel_project_role" "all" {
  for_each     = toset(var.roles)
  org_id       = var.org_id
  project_id   = zitadel_project.this.id
  role_key     = each.key
  display_name = title(each.key)
}

moved {
  from = zitadel_project.old
  to   = zitadel_project.this
}

resource "zitadel_application_oidc" "web" {
  org_id         = var.org_id
  project_id     = zitadel_project.this.id
  name           = "Web"
  redirect_uris  = ["https://example.com/callback"]
  response_types = ["OIDC_RESPONSE_TYPE_CODE"]
  grant_types    = ["OIDC_GRANT_TYPE_AUTHORIZATION_CODE"]
  depends_on     = [zitadel_project_role.all]
}

locals {
  project = zitadel_project.this
}

output "checked" {
  value = local.project.project_role_check
}

output "project" {
  value = {
    id    = zitadel_project.this.id
    roles = [for role in zitadel_project_role.all : role.role_key]
  }
}
