data "zitadelrbac_effective_access" "one" {
  project_id = var.project_id
  user_id    = var.user_id
  role_key   = "editor"
}

output "why_not_editor" {
  value = [for reason in data.zitadelrbac_effective_access.one.reasons : "${reason.message} ${reason.remedy}"]
}
