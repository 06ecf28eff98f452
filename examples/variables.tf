# The variables that the examples refer to. The tests copy this file beside each example.

variable "org_id" {
  description = "The organization that owns the project."
  type        = string
}

variable "partner_org_id" {
  description = "An organization that the project is granted to."
  type        = string
}

variable "project_id" {
  description = "A project with the roles admin, editor and viewer."
  type        = string
}

variable "user_id" {
  description = "A user."
  type        = string
}
