import {
  to = zitadelrbac_user_grant.alice
  id = "${var.project_id}:alice@example.com" # In a granted organization, add ":<org_id>".
}
