# Exactly these people are admins. Every other role on their grants is left as it is.
resource "zitadelrbac_user_grants_exclusive" "admins" {
  project_id = var.project_id
  only_roles = ["admin"]

  # Carol has not logged in yet, so she has no user.
  missing_users = "warn"

  users = {
    "alice@example.com" = ["admin"]
    "carol@example.com" = ["admin"]
  }
}

# Another team's module gives one more role to one user.
resource "zitadelrbac_user_role" "editor" {
  project_id = var.project_id
  user_id    = var.user_id
  role_key   = "editor"
}
