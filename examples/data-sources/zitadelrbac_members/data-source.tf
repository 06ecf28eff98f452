data "zitadelrbac_members" "owners" {
  org_id = var.org_id
  role   = "ORG_OWNER"
}

output "owners" {
  value = data.zitadelrbac_members.owners.members[*].login_name
}
