locals {
  permissions = setproduct(["invoices", "reports"], ["read", "write"])
  jobs = {
    accountant = ["invoices:read", "invoices:write", "reports:read"]
    auditor    = ["invoices:read", "reports:read"]
  }
}

resource "zitadelrbac_project_role" "permission" {
  for_each = { for pair in local.permissions : join(":", pair) => pair[0] }

  project_id = var.project_id
  role_key   = each.key
  group      = each.value
}

resource "zitadelrbac_user_grant" "auditor" {
  project_id = var.project_id
  user_id    = var.user_id
  role_keys  = [for key in local.jobs.auditor : zitadelrbac_project_role.permission[key].role_key]
}
