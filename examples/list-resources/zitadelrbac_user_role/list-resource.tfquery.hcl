list "zitadelrbac_user_role" "found" {
  provider = zitadelrbac

  config {
    project_id = var.project_id
  }
}
