terraform {
  required_providers {
    zitadelrbac = { source = "zitadelrbac/zitadelrbac" }
  }
}

variable "project_id" {
  type = string
}

data "zitadelrbac_user_grants" "all" {
  project_id = var.project_id
}

output "roles" {
  value = { for grant in data.zitadelrbac_user_grants.all.grants : grant.login_name => sort(grant.role_keys) }
}
