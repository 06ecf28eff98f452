data "zitadelrbac_caller" "terraform" {}

resource "zitadelrbac_instance_members_exclusive" "all" {
  members = {
    (data.zitadelrbac_caller.terraform.login_name) = ["IAM_OWNER"]
    "alice@example.com"                            = ["IAM_OWNER_VIEWER"]

    # The service account of Login V2. Nobody can log in there without it.
    "login-client" = ["IAM_LOGIN_CLIENT"]
  }
}
