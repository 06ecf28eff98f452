locals {
  plans = {
    basic   = ["viewer"]
    premium = ["editor", "viewer"]
  }
  tenants = {
    partner = { org_id = var.partner_org_id, plan = "premium", admin = var.user_id }
  }
}

resource "zitadelrbac_project_grant" "tenant" {
  for_each = local.tenants

  project_id     = var.project_id
  granted_org_id = each.value.org_id
  role_keys      = local.plans[each.value.plan]
}

# Each tenant's administrator assigns the delegated roles, and no others.
resource "zitadelrbac_project_grant_member" "tenant_admin" {
  for_each = local.tenants

  project_id     = var.project_id
  granted_org_id = zitadelrbac_project_grant.tenant[each.key].granted_org_id
  user_id        = each.value.admin
  roles          = ["PROJECT_GRANT_OWNER"]
}

resource "zitadelrbac_user_grant" "tenant_admin" {
  for_each = local.tenants

  project_id = var.project_id
  org_id     = zitadelrbac_project_grant.tenant[each.key].granted_org_id
  user_id    = each.value.admin
  role_keys  = zitadelrbac_project_grant.tenant[each.key].role_keys
}
