resource "zitadel_project" "portal" {
  org_id                 = var.org_id
  name                   = "Portal"
  project_role_assertion = true
  project_role_check     = true
}

resource "zitadel_project_v2" "billing" {
  org_id            = var.org_id
  name              = "Billing"
  has_project_check = true
}

resource "zitadel_project_role" "viewer" {
  org_id       = var.org_id
  project_id   = zitadel_project.portal.id
  role_key     = "viewer"
  display_name = "Viewer"
}

resource "zitadel_project_grant" "partner" {
  org_id         = var.org_id
  project_id     = zitadel_project.portal.id
  granted_org_id = var.partner_org_id
  role_keys      = [zitadel_project_role.viewer.role_key]
}

resource "zitadel_user_grant" "own" {
  org_id     = var.org_id
  project_id = zitadel_project.portal.id
  user_id    = var.user_id
}

resource "zitadel_user_grant" "partner" {
  org_id           = var.partner_org_id
  project_id       = zitadel_project.portal.id
  project_grant_id = zitadel_project_grant.partner.id
  user_id          = var.user_id
  role_keys        = [zitadel_project_role.viewer.role_key]
}

resource "zitadel_instance_member" "auditor" {
  user_id = var.user_id
  roles   = ["IAM_OWNER_VIEWER"]
}

resource "zitadel_org_member" "owner" {
  org_id  = var.org_id
  user_id = var.user_id
  roles   = ["ORG_OWNER"]
}

resource "zitadel_project_member" "owner" {
  org_id     = var.org_id
  project_id = zitadel_project.portal.id
  user_id    = var.user_id
  roles      = ["PROJECT_OWNER"]
}

resource "zitadel_project_grant_member" "owner" {
  org_id     = var.org_id
  project_id = zitadel_project.portal.id
  grant_id   = zitadel_project_grant.partner.id
  user_id    = var.user_id
  roles      = ["PROJECT_GRANT_OWNER"]
}
