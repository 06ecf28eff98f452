# This needs ZITADEL_URL and ZITADEL_ACCESS_TOKEN, as make sandbox prints them.
provider "zitadelrbac" {}

provider "zitadelrbac" {
  alias = "files"
}

run "apply" {}

run "the_server_has_the_roles" {
  module {
    source = "./tests/access"
  }

  variables {
    project_id = run.apply.project_id
  }

  assert {
    condition     = output.roles["writer@acme.example"] == tolist(["editor", "viewer"])
    error_message = "The writer does not hold exactly the team's roles."
  }
}
