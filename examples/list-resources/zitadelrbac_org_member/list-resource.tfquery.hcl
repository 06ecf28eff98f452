list "zitadelrbac_org_member" "found" {
  provider = zitadelrbac

  config {
    org_id = var.org_id
  }
}
