# roster.csv has the columns user, roles and last day.
data "zitadelrbac_roster" "portal" {
  path         = "${path.module}/roster.csv"
  until_column = "last day"
}

# This is what zitadelrbac_user_grants_exclusive takes as users. Rows that have ended are not in it.
output "users" {
  value = data.zitadelrbac_roster.portal.users
}

# Apply again at this time, to revoke what ends then.
output "next_expiry" {
  value = data.zitadelrbac_roster.portal.next_expiry
}

output "rows_to_delete" {
  value = [for row in data.zitadelrbac_roster.portal.expired : "line ${row.line}: ${row.user}"]
}
