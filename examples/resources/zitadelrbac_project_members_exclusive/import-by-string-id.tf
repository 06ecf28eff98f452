import {
  to = zitadelrbac_project_members_exclusive.portal
  id = var.project_id
}
