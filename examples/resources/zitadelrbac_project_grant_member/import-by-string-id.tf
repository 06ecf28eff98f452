import {
  to = zitadelrbac_project_grant_member.partner_admin
  id = "${var.project_id}:${var.partner_org_id}:alice@example.com"
}
