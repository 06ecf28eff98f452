import {
  to = zitadelrbac_user_grants_exclusive.portal
  identity = {
    project_id = var.project_id
  }
}
