# A customer portal, a partner organization that may assign two of its three roles, and a consultant
# with different roles in both. `make demo` runs this; to try it by hand, see `make sandbox`.

terraform {
  required_providers {
    zitadelrbac = {
      source = "zitadelrbac/zitadelrbac"
    }
  }
}

variable "partner_roles" {
  description = "The roles that the partner may assign."
  type        = set(string)
  default     = ["editor", "viewer"]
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

resource "zitadelrbac_project_role" "portal" {
  for_each = {
    admin  = "Administrator"
    editor = "Editor"
    viewer = "Viewer"
  }

  project_id   = zitadelrbac_project.portal.id
  role_key     = each.key
  display_name = each.value
}

resource "zitadelrbac_project_grant" "partner" {
  project_id     = zitadelrbac_project.portal.id
  granted_org_id = data.zitadelrbac_org.partner.id
  role_keys      = [for key in var.partner_roles : zitadelrbac_project_role.portal[key].role_key]
}

locals {
  acme_staff = {
    "lead@acme.example"              = ["admin", "editor", "viewer"]
    "writer@acme.example"            = ["editor", "viewer"]
    "consultant@consultancy.example" = ["viewer"]
  }
  partner_staff = {
    "support@partner.example"        = ["viewer"]
    "consultant@consultancy.example" = ["editor", "viewer"]
  }
}

data "zitadelrbac_user" "staff" {
  for_each = merge(local.acme_staff, local.partner_staff)

  login_name = each.key
}

resource "zitadelrbac_user_grant" "acme" {
  for_each = local.acme_staff

  project_id = zitadelrbac_project.portal.id
  user_id    = data.zitadelrbac_user.staff[each.key].id
  role_keys  = [for key in each.value : zitadelrbac_project_role.portal[key].role_key]
}

resource "zitadelrbac_user_grant" "partner" {
  for_each = local.partner_staff

  project_id = zitadelrbac_project.portal.id
  org_id     = zitadelrbac_project_grant.partner.granted_org_id
  user_id    = data.zitadelrbac_user.staff[each.key].id
  role_keys  = setintersection(each.value, var.partner_roles)
}

data "zitadelrbac_user_grants" "portal" {
  project_id = zitadelrbac_project.portal.id
  depends_on = [zitadelrbac_user_grant.acme, zitadelrbac_user_grant.partner]
}

output "who_holds_what" {
  value = join("", [
    for grant in data.zitadelrbac_user_grants.portal.grants :
    format("%-32s %-9s %s\n", grant.login_name, grant.org_name, join(", ", grant.role_keys))
  ])
}
