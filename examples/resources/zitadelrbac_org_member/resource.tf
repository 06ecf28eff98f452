resource "zitadelrbac_org_member" "helpdesk" {
  org_id  = var.org_id
  user_id = var.user_id
  roles   = ["ORG_USER_MANAGER"]
}
