resource "zitadelrbac_project_role" "job" {
  for_each = toset(["accountant", "recruiter"])

  project_id = var.project_id
  role_key   = each.key
}

resource "zitadelrbac_user_grant" "accountant" {
  project_id = var.project_id
  user_id    = var.user_id
  role_keys  = [zitadelrbac_project_role.job["accountant"].role_key]
}
