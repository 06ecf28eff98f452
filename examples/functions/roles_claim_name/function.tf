output "claim_name" {
  # urn:zitadel:iam:org:project:42:roles
  value = provider::zitadelrbac::roles_claim_name("42")
}
