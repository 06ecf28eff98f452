import {
  to = zitadelrbac_project_member.owner
  id = "${var.project_id}:alice@example.com"
}
