terraform {
  required_providers {
    zitadelrbac = {
      source = "zitadelrbac/zitadelrbac"

      # A test can then mock ZITADEL and still read the real roster.
      configuration_aliases = [zitadelrbac.files]
    }
  }
}

data "zitadelrbac_roster" "people" {
  provider       = zitadelrbac.files
  path           = coalesce(var.roster, "${path.module}/roster.yaml")
  project_labels = ["portal"]
}

resource "zitadelrbac_project" "portal" {
  name                   = var.name
  project_role_assertion = true
}

resource "zitadelrbac_project_roles_exclusive" "portal" {
  project_id = zitadelrbac_project.portal.id
  roles      = { admin = {}, editor = {}, viewer = {} }
}

resource "zitadelrbac_user_grants_exclusive" "portal" {
  project_id = zitadelrbac_project_roles_exclusive.portal.project_id
  users      = data.zitadelrbac_roster.people.projects["portal"]
}
