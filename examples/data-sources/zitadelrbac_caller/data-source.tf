data "zitadelrbac_caller" "terraform" {}

output "running_as" {
  value = data.zitadelrbac_caller.terraform.login_name
}
