import {
  to = zitadelrbac_project.shop
  id = var.project_id
}
