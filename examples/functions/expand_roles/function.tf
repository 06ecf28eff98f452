output "roles" {
  # admin, editor, viewer
  value = provider::zitadelrbac::expand_roles({ admin = ["editor"], editor = ["viewer"] }, ["admin"])
}
