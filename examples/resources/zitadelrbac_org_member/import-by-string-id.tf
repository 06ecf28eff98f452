import {
  to = zitadelrbac_org_member.helpdesk
  id = "${var.org_id}:alice@example.com"
}
