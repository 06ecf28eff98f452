# This needs no server and no credentials.
mock_provider "zitadelrbac" {}

# A mocked roster would be empty. The real provider reads it, which needs no server either.
provider "zitadelrbac" {
  alias = "files"
}

run "only_the_lead_is_admin" {
  command = plan

  assert {
    condition     = [for user, roles in zitadelrbac_user_grants_exclusive.portal.users : user if contains(roles, "admin")] == ["lead@acme.example"]
    error_message = "The admins are not just the lead."
  }

  assert {
    condition     = length(setsubtract(flatten(values(zitadelrbac_user_grants_exclusive.portal.users)), keys(zitadelrbac_project_roles_exclusive.portal.roles))) == 0
    error_message = "The roster gives a role that the project does not define."
  }
}
