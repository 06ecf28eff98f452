import {
  to = zitadelrbac_user_grant.alice
  identity = {
    project_id = var.project_id
    user_id    = var.user_id
  }
}
