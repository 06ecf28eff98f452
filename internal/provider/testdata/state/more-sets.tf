# In the states from release-2026-12-*.tfstate on. It must keep working as it is.

resource "zitadelrbac_project_grants_exclusive" "billing_tenants" {
  project_id   = zitadelrbac_project_roles_exclusive.billing_roles.project_id
  grants       = { (var.partner_org_id) = ["payer"] }
  max_removals = 1
}

resource "zitadelrbac_project_members_exclusive" "billing_members" {
  project_id = zitadelrbac_project.billing.id
  members    = { "alice@example.com" = ["PROJECT_OWNER"] }
}

resource "zitadelrbac_project_members_exclusive" "billing_tenant_members" {
  project_id     = zitadelrbac_project_grants_exclusive.billing_tenants.project_id
  granted_org_id = var.partner_org_id
  members        = { (var.user_id) = ["PROJECT_GRANT_OWNER"] }
}
