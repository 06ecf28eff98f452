import {
  to = zitadelrbac_project.shop
  identity = {
    project_id = var.project_id
  }
}
