variable "name" {
  description = "The project's name."
  type        = string
  default     = "Tested Portal"
}

variable "roster" {
  description = "The path of a roster with the label portal. The default is the module's own."
  type        = string
  default     = null
}
