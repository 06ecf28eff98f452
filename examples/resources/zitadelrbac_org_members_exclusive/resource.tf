resource "zitadelrbac_org_members_exclusive" "acme" {
  org_id = var.org_id

  members = {
    "alice@example.com" = ["ORG_OWNER"]
    "bob@example.com"   = ["ORG_OWNER_VIEWER", "ORG_USER_MANAGER"]
  }
}
