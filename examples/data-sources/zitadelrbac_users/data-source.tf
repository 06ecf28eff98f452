data "zitadelrbac_users" "acme" {
  org_id = var.org_id
}

output "people" {
  value = [for user in data.zitadelrbac_users.acme.users : user.login_name if user.type == "human" && user.active]
}
