import {
  to = zitadelrbac_user_grants_exclusive.portal
  id = var.project_id # In a granted organization, add ":<org_id>".
}
