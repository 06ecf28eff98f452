import {
  to = zitadelrbac_project_grant.partner
  id = "${var.project_id}:${var.partner_org_id}"
}
