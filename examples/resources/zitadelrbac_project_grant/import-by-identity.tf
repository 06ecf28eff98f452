import {
  to = zitadelrbac_project_grant.partner
  identity = {
    project_id     = var.project_id
    granted_org_id = var.partner_org_id
  }
}
