import {
  to = zitadelrbac_org_member.helpdesk
  identity = {
    org_id  = var.org_id
    user_id = var.user_id
  }
}
