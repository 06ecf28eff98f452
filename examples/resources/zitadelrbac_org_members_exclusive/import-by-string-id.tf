import {
  to = zitadelrbac_org_members_exclusive.acme
  id = var.org_id
}
