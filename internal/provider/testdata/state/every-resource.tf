# What the files release-*.tfstate were written from. It must keep working as it is.

resource "zitadelrbac_project" "portal" {
  org_id                 = var.org_id
  name                   = "Portal"
  authorization_required = true
}

resource "zitadelrbac_project_role" "viewer" {
  project_id   = zitadelrbac_project.portal.id
  role_key     = "reports:read"
  display_name = "Viewer"
  group        = "Reports"
}

resource "zitadelrbac_project_grant" "partner" {
  project_id     = zitadelrbac_project.portal.id
  granted_org_id = var.partner_org_id
  role_keys      = [zitadelrbac_project_role.viewer.role_key]
}

resource "zitadelrbac_user_grant" "expired" {
  project_id = zitadelrbac_project.portal.id
  user_id    = var.user_id
  role_keys  = [zitadelrbac_project_role.viewer.role_key]
  expires_at = "2001-01-01T00:00:00Z"
}

resource "zitadelrbac_instance_member" "auditor" {
  user_id = var.user_id
  roles   = ["IAM_OWNER_VIEWER"]
}

resource "zitadelrbac_org_member" "owner" {
  org_id  = var.org_id
  user_id = var.user_id
  roles   = ["ORG_OWNER"]
}

resource "zitadelrbac_project_member" "owner" {
  project_id = zitadelrbac_project.portal.id
  user_id    = var.user_id
  roles      = ["PROJECT_OWNER"]
}

resource "zitadelrbac_project_grant_member" "owner" {
  project_id     = zitadelrbac_project.portal.id
  granted_org_id = zitadelrbac_project_grant.partner.granted_org_id
  user_id        = var.user_id
  roles          = ["PROJECT_GRANT_OWNER"]
}

resource "zitadelrbac_project" "billing" {
  org_id = var.org_id
  name   = "Billing"
  active = false
}

resource "zitadelrbac_project_roles_exclusive" "billing_roles" {
  project_id = zitadelrbac_project.billing.id
  roles      = { payer = { display_name = "Payer" }, viewer = {} }
}

resource "zitadelrbac_user_grants_exclusive" "billing_users" {
  project_id = zitadelrbac_project_roles_exclusive.billing_roles.project_id
  users      = { "alice@example.com" = ["payer"] }
}

resource "zitadelrbac_org_members_exclusive" "partner_members" {
  org_id  = var.partner_org_id
  members = { (var.user_id) = ["ORG_OWNER"] }
}

# Under one provider block this would conflict with the instance member above.
provider "zitadelrbac" {
  alias = "instance"
}

resource "zitadelrbac_instance_members_exclusive" "all" {
  provider   = zitadelrbac.instance
  members    = { owner = ["IAM_OWNER"], (var.user_id) = ["IAM_OWNER_VIEWER"] }
  depends_on = [zitadelrbac_instance_member.auditor]
}
