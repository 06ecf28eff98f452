terraform {
  required_providers {
    zitadelrbac = {
      source = "zitadelrbac/zitadelrbac"
    }
  }
}

provider "zitadelrbac" {
  url              = "https://example.zitadel.cloud"
  jwt_profile_file = "~/.zitadel/terraform.json"
}
