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
      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false
      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false
      - name: Install the provider
        env:
          REPOSITORY: ${{ vars.ZITADELRBAC_REPOSITORY }}
          REVISION: ${{ vars.ZITADELRBAC_REVISION }}
        run: |
          git clone "$REPOSITORY" "$RUNNER_TEMP/provider"
          git -C "$RUNNER_TEMP/provider" checkout "$REVISION"
          make -C "$RUNNER_TEMP/provider" install
      - run: terraform init -input=false
      - name: Apply
        run: terraform apply -input=false -auto-approve -target=zitadelrbac_user_grant.contractor
