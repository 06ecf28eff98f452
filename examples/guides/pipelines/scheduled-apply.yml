name: Expire access
on:
  schedule:
    - cron: "*/15 * * * *"
concurrency: access-apply
permissions:
  contents: read
jobs:
  apply:
    runs-on: ubuntu-latest
    env:
      ZITADEL_URL: ${{ vars.ZITADEL_URL }}
      ZITADEL_JWT_PROFILE_JSON: ${{ secrets.ZITADEL_JWT_PROFILE_JSON }}
    steps:
      - uses: actions/checkout@v4
      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false
      - uses: OWNER/terraform-provider-zitadelrbac@v0.2.0
        with:
          version: 0.2.0
          sha256: ${{ vars.ZITADELRBAC_SHA256 }}
      - run: terraform init -input=false
      - name: Apply
        run: terraform apply -input=false -auto-approve -target=zitadelrbac_user_grant.contractor
