locals {
  implies = {
    admin  = ["editor"]
    editor = ["viewer"]
  }
}

resource "zitadelrbac_user_grant" "admin" {
  project_id = var.project_id
  user_id    = var.user_id
  role_keys  = provider::zitadelrbac::expand_roles(local.implies, ["admin"])
}
