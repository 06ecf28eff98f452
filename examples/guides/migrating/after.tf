resource "zitadelrbac_project" "portal" {
  org_id                 = var.org_id
  name                   = "Portal"
  project_role_assertion = true
  authorization_required = true
}

resource "zitadelrbac_project" "billing" {
  org_id                  = var.org_id
  name                    = "Billing"
  project_access_required = true
}

resource "zitadelrbac_project_role" "viewer" {
  org_id       = var.org_id
  project_id   = zitadelrbac_project.portal.id
  role_key     = "viewer"
  display_name = "Viewer"
}

resource "zitadelrbac_project_grant" "partner" {
  org_id         = var.org_id
  project_id     = zitadelrbac_project.portal.id
  granted_org_id = var.partner_org_id
  role_keys      = [zitadelrbac_project_role.viewer.role_key]
}

resource "zitadelrbac_user_grant" "own" {
  org_id     = var.org_id
  project_id = zitadelrbac_project.portal.id
  user_id    = var.user_id
}

resource "zitadelrbac_user_grant" "partner" {
  org_id     = zitadelrbac_project_grant.partner.granted_org_id
  project_id = zitadelrbac_project.portal.id
  user_id    = var.user_id
  role_keys  = [zitadelrbac_project_role.viewer.role_key]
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
  org_id     = var.org_id
  project_id = zitadelrbac_project.portal.id
  user_id    = var.user_id
  roles      = ["PROJECT_OWNER"]
}

resource "zitadelrbac_project_grant_member" "owner" {
  org_id         = var.org_id
  project_id     = zitadelrbac_project.portal.id
  granted_org_id = zitadelrbac_project_grant.partner.granted_org_id
  user_id        = var.user_id
  roles          = ["PROJECT_GRANT_OWNER"]
}
