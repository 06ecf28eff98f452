import {
  to = zitadelrbac_project_roles_exclusive.portal
  identity = {
    project_id = var.project_id
  }
}
