import {
  to = zitadelrbac_instance_member.auditor
  identity = {
    user_id = var.user_id
  }
}
