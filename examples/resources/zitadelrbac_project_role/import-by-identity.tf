import {
  to = zitadelrbac_project_role.read_reports
  identity = {
    project_id = var.project_id
    role_key   = "reports:read"
  }
}
