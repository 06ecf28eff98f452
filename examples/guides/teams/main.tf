data "zitadelrbac_roster" "staff" {
  path           = "${path.module}/roster.yaml"
  project_labels = keys(local.projects)
}

locals {
  projects = {
    portal  = { name = "Customer Portal", roles = ["admin", "editor", "viewer"] }
    billing = { name = "Billing", roles = ["payer"] }
  }
}

resource "zitadelrbac_project" "all" {
  for_each = local.projects

  org_id                 = var.org_id
  name                   = each.value.name
  project_role_assertion = true
}

resource "zitadelrbac_project_roles_exclusive" "all" {
  for_each = local.projects

  project_id = zitadelrbac_project.all[each.key].id
  roles      = { for key in each.value.roles : key => {} }
}

resource "zitadelrbac_user_grants_exclusive" "all" {
  for_each = local.projects

  project_id   = zitadelrbac_project_roles_exclusive.all[each.key].project_id
  users        = data.zitadelrbac_roster.staff.projects[each.key]
  max_removals = 5
}
