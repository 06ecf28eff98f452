import {
  to = zitadelrbac_project_roles_exclusive.portal
  id = var.project_id
}
