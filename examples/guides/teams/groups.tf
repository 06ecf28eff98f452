locals {
  # Take this from your identity provider's data source for a group.
  engineers = ["alice@example.com", "bob@example.com"]
}

data "zitadelrbac_roster" "groups" {
  external_teams = { engineering = local.engineers }

  format  = "yaml"
  content = <<-YAML
    projects:
      portal:
        team:engineering: [editor]
  YAML
}

output "portal_from_groups" {
  value = data.zitadelrbac_roster.groups.projects["portal"]
}
