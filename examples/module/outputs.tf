output "project_id" {
  description = "The project's ID, once its grants are in place."
  value       = zitadelrbac_user_grants_exclusive.portal.project_id
}
