import {
  to = zitadelrbac_project_grants_exclusive.portal
  id = var.project_id
}
