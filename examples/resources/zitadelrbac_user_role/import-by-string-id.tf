import {
  to = zitadelrbac_user_role.alice_edits
  id = "${var.project_id}:alice@example.com:${var.org_id}:editor"
}
