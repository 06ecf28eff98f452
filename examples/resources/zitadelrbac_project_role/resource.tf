resource "zitadelrbac_project_role" "read_reports" {
  project_id   = var.project_id
  role_key     = "reports:read"
  display_name = "Read reports"
  group        = "Reports"
}
