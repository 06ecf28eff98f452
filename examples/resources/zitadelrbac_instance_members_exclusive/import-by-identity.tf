import {
  to = zitadelrbac_instance_members_exclusive.all
  identity = {
    id = "instance"
  }
}
