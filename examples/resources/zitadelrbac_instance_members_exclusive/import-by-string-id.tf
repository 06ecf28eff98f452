import {
  to = zitadelrbac_instance_members_exclusive.all
  id = "instance"
}
