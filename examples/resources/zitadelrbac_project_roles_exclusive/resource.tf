resource "zitadelrbac_project_roles_exclusive" "portal" {
  project_id = var.project_id

  roles = {
    admin  = { display_name = "Administrator", group = "Staff" }
    editor = { group = "Staff" }
    viewer = {}
  }
}
