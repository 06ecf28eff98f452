list "zitadelrbac_project_grant" "found" {
  provider = zitadelrbac

  config {
    project_id = var.project_id
  }
}
