terraform {
  extra_arguments "placeholders" {
    commands = ["plan"]
    env_vars = { ZITADEL_ALLOW_PLACEHOLDER_IDS = "true" }
  }
}

dependency "org" {
  config_path = "../org"

  mock_outputs                            = { org_id = "mock-org-id", user_id = "mock-user-id" }
  mock_outputs_allowed_terraform_commands = ["init", "validate", "plan", "show"]
}

inputs = {
  org_id  = dependency.org.outputs.org_id
  user_id = dependency.org.outputs.user_id
}
