data "zitadelrbac_user" "alice" {
  login_name = "alice@example.com"
}

output "user_id" {
  value = data.zitadelrbac_user.alice.id
}
