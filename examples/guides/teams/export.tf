data "zitadelrbac_roster" "hr" {
  path           = "${path.module}/export.csv"
  user_column    = "Work e-mail"
  role_column    = "Access"
  project_column = "Application"
  until_column   = "Contract end"
  project_labels = ["portal", "billing"]
}

output "portal_from_hr" {
  value = data.zitadelrbac_roster.hr.projects["portal"]
}
