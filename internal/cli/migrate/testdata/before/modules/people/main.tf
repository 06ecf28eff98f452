terraform {
  required_providers {
    zitadel = { source = "zitadel/zitadel" }
  }
}

variable "org_id" {}
variable "project_id" {}
variable "grant" {}

resource "zitadel_machine_user" "user" {
  org_id    = var.org_id
  user_name = "user-${var.org_id}"
  name      = var.grant.name
}

resource "zitadel_user_grant" "user" {
  org_id           = var.org_id
  project_id       = var.project_id
  project_grant_id = var.grant.id
  user_id          = zitadel_machine_user.user.id
  role_keys        = ["viewer"]
}

resource "zitadel_project_grant_member" "user" {
  org_id     = var.org_id
  project_id = var.project_id
  grant_id   = var.grant.id
  user_id    = zitadel_machine_user.user.id
  roles      = ["PROJECT_GRANT_OWNER_VIEWER"]
}
