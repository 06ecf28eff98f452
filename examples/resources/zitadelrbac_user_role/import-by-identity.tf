import {
  to = zitadelrbac_user_role.alice_edits
  identity = {
    project_id = var.project_id
    user_id    = var.user_id
    org_id     = var.org_id
    role_key   = "editor"
  }
}
