# A customer portal, a partner organization that may assign two of its three roles, and a consultant
# with different roles in both. Who holds what, and until when, is in roster.yaml.
# `make demo` runs this; to try it by hand, see `make sandbox`.

terraform {
  required_providers {
    zitadelrbac = {
      source = "zitadelrbac/zitadelrbac"
    }
  }
}

data "zitadelrbac_roster" "staff" {
  path           = "${path.module}/roster.yaml"
  project_labels = ["portal", "portal_at_partner"]
}

data "zitadelrbac_org" "acme" {
  name = "Acme"
}

data "zitadelrbac_org" "partner" {
  name = "Partner"
}

resource "zitadelrbac_project" "portal" {
  org_id                 = data.zitadelrbac_org.acme.id
  name                   = "Customer Portal"
  project_role_assertion = true
  authorization_required = true
}

resource "zitadelrbac_project_roles_exclusive" "portal" {
  project_id = zitadelrbac_project.portal.id
  roles      = { admin = {}, editor = {}, viewer = {} }
}

resource "zitadelrbac_project_grants_exclusive" "portal" {
  project_id = zitadelrbac_project_roles_exclusive.portal.project_id
  grants     = { (data.zitadelrbac_org.partner.id) = ["editor", "viewer"] }
}

resource "zitadelrbac_user_grants_exclusive" "acme" {
  project_id   = zitadelrbac_project_roles_exclusive.portal.project_id
  users        = data.zitadelrbac_roster.staff.projects["portal"]
  max_removals = 2
}

resource "zitadelrbac_user_grants_exclusive" "partner" {
  project_id = zitadelrbac_project_grants_exclusive.portal.project_id
  org_id     = data.zitadelrbac_org.partner.id
  users      = data.zitadelrbac_roster.staff.projects["portal_at_partner"]
}

data "zitadelrbac_user_grants" "portal" {
  project_id = zitadelrbac_project.portal.id
  depends_on = [zitadelrbac_user_grants_exclusive.acme, zitadelrbac_user_grants_exclusive.partner]
}

output "next_expiry" {
  value = coalesce(data.zitadelrbac_roster.staff.next_expiry, "never")
}

output "who_holds_what" {
  value = join("", [
    for grant in data.zitadelrbac_user_grants.portal.grants :
    format("%-32s %-9s %s\n", grant.login_name, grant.org_name, join(", ", grant.role_keys))
  ])
}
