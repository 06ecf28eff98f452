import {
  to = zitadelrbac_project_members_exclusive.portal
  identity = {
    project_id = var.project_id
  }
}
