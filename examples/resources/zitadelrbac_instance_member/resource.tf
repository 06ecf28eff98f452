resource "zitadelrbac_instance_member" "auditor" {
  user_id = var.user_id
  roles   = ["IAM_OWNER_VIEWER"]
}
