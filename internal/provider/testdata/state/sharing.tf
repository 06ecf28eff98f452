# In the states of releases that have zitadelrbac_user_role. It must keep working as it is.

resource "zitadelrbac_project" "shared" {
  org_id = var.org_id
  name   = "Shared"
}

resource "zitadelrbac_project_roles_exclusive" "shared_roles" {
  project_id = zitadelrbac_project.shared.id
  roles      = { admin = {}, user = {} }
}

resource "zitadelrbac_user_role" "shared_user" {
  project_id = zitadelrbac_project_roles_exclusive.shared_roles.project_id
  user_id    = var.user_id
  role_key   = "user"
}

resource "zitadelrbac_user_grants_exclusive" "shared_admins" {
  project_id    = zitadelrbac_project_roles_exclusive.shared_roles.project_id
  only_roles    = ["admin"]
  missing_users = "warn"
  users         = { "alice@example.com" = ["admin"], "nobody@example.com" = ["admin"] }
}
