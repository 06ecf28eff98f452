list "zitadelrbac_project" "found" {
  provider = zitadelrbac

  config {
    org_id = var.org_id
  }
}
