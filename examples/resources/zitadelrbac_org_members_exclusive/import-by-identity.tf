import {
  to = zitadelrbac_org_members_exclusive.acme
  identity = {
    org_id = var.org_id
  }
}
