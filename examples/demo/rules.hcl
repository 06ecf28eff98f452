restrict "admins" {
  project = "Customer Portal"
  role    = "admin"
  only    = ["lead@acme.example"]
}
