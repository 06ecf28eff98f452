list "zitadelrbac_instance_member" "found" {
  provider = zitadelrbac

  config {
    user_id = var.user_id
  }
}
