data "zitadelrbac_org" "acme" {
  name = "Acme"
}

output "org_id" {
  value = data.zitadelrbac_org.acme.id
}
