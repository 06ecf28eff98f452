check "access" {
  data "zitadelrbac_access_review" "acme" {
    org_id           = var.org_id
    max_org_owners   = 2
    stale_after_days = 180
  }

  assert {
    condition     = alltrue([for finding in data.zitadelrbac_access_review.acme.findings : finding.severity == "low"])
    error_message = join("\n", data.zitadelrbac_access_review.acme.findings[*].message)
  }
}
