moved {
  from = zitadel_project.portal
  to   = zitadelrbac_project.portal
}

moved {
  from = zitadel_project_v2.billing
  to   = zitadelrbac_project.billing
}

moved {
  from = zitadel_project_role.viewer
  to   = zitadelrbac_project_role.viewer
}

moved {
  from = zitadel_project_grant.partner
  to   = zitadelrbac_project_grant.partner
}

moved {
  from = zitadel_user_grant.own
  to   = zitadelrbac_user_grant.own
}

moved {
  from = zitadel_user_grant.partner
  to   = zitadelrbac_user_grant.partner
}

moved {
  from = zitadel_instance_member.auditor
  to   = zitadelrbac_instance_member.auditor
}

moved {
  from = zitadel_org_member.owner
  to   = zitadelrbac_org_member.owner
}

moved {
  from = zitadel_project_member.owner
  to   = zitadelrbac_project_member.owner
}

moved {
  from = zitadel_project_grant_member.owner
  to   = zitadelrbac_project_grant_member.owner
}
