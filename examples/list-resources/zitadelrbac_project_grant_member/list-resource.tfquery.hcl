list "zitadelrbac_project_grant_member" "found" {
  provider = zitadelrbac

  config {
    project_id = var.project_id
  }
}
