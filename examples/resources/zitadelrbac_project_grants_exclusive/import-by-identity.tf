import {
  to = zitadelrbac_project_grants_exclusive.portal
  identity = {
    project_id = var.project_id
  }
}
