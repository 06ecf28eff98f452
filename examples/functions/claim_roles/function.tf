locals {
  userinfo = jsonencode({
    "urn:zitadel:iam:org:project:42:roles" = { editor = { "7" = "acme.example" } }
  })
  roles = provider::zitadelrbac::claim_roles(local.userinfo, "42")
}

output "has_role" {
  value = can(local.roles["editor"])
}

output "has_any_role" {
  value = length(setintersection(keys(local.roles), ["admin", "editor"])) > 0
}

output "has_role_in_organization" {
  value = contains(lookup(local.roles, "editor", []), "7")
}
