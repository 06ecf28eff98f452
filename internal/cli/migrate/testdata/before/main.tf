terraform {
  required_providers {
    zitadel = {
      source = "zitadel/zitadel"
    }
  }
}

variable "port" {}
variable "token" {}
variable "owner" {}
variable "tenants" { type = map(string) }

provider "zitadel" {
  domain       = "localhost"
  port         = var.port
  insecure     = true
  access_token = var.token
}

provider "zitadel" {
  alias        = "tenants"
  domain       = "localhost"
  port         = var.port
  insecure     = true
  access_token = var.token
}

module "portal" {
  source = "./modules/app"
  org_id = var.owner
  roles  = ["editor", "viewer"]
}

module "tenant" {
  source   = "./modules/tenant"
  for_each = var.tenants
  providers = {
    zitadel.admin = zitadel.tenants
  }

  owner   = var.owner
  org_id  = each.value
  project = module.portal.project
}

# The project grants are made in one module and used in another.
module "people" {
  source     = "./modules/people"
  for_each   = var.tenants
  org_id     = each.value
  project_id = module.portal.project.id
  grant      = { id = module.tenant[each.key].grant_id, name = each.key }
}

resource "zitadel_machine_user" "robot" {
  org_id    = var.owner
  user_name = "robot-${var.owner}"
  name      = "Robot"
}

resource "zitadel_user_grant" "robot" {
  org_id     = var.owner
  project_id = module.portal.project.id
  user_id    = zitadel_machine_user.robot.id
  role_keys  = module.portal.project.roles

  lifecycle {
    ignore_changes = [project_grant_id]
  }
}

resource "zitadel_org_member" "robot" {
  count   = 1
  org_id  = var.owner
  user_id = zitadel_user_grant.robot.user_id # zitadel_user_grant.robot stays in this comment
  roles   = ["ORG_USER_MANAGER"]
}

moved {
  from = zitadel_org_member.robot
  to   = zitadel_org_member.robot[0]
}

output "summary" {
  value = <<-TEXT
    %{for member in zitadel_org_member.robot[*].roles}${join(",", member)}%{endfor}
    checked: ${module.portal.checked}
  TEXT
}
