import {
  to = zitadelrbac_instance_member.auditor
  id = "alice@example.com"
}
