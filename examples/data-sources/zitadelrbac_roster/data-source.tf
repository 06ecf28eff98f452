data "zitadelrbac_roster" "portal" {
  path = "${path.module}/roster.csv"
}

# This is what zitadelrbac_user_grants_exclusive takes as users.
output "users" {
  value = data.zitadelrbac_roster.portal.users
}
