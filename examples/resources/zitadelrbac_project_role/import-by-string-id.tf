import {
  to = zitadelrbac_project_role.read_reports
  id = "${var.project_id}:reports:read"
}
