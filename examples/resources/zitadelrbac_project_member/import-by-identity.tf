import {
  to = zitadelrbac_project_member.owner
  identity = {
    project_id = var.project_id
    user_id    = var.user_id
  }
}
