list "zitadelrbac_project_role" "found" {
  provider = zitadelrbac

  config {
    project_id = var.project_id
  }
}
