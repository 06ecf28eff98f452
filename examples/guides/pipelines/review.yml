name: Access review

on:
  pull_request:
    types: [opened, reopened, synchronize, labeled]

permissions:
  contents: read
  pull-requests: write

jobs:
  review:
    runs-on: ubuntu-latest
    env:
      ZITADEL_URL: ${{ vars.ZITADEL_URL }}
      # A pull request's code runs with this token: give it IAM_OWNER_VIEWER and nothing more.
      ZITADEL_ACCESS_TOKEN: ${{ secrets.ZITADEL_VIEWER_TOKEN }}
    steps:
      - uses: actions/checkout@v4
      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false # The wrapper can add its own lines to the output.
      - uses: OWNER/terraform-provider-zitadelrbac@v0.2.0
        with:
          version: 0.2.0
          sha256: ${{ vars.ZITADELRBAC_SHA256 }}

      - name: Plan
        run: |
          terraform init -input=false
          terraform plan -input=false -out=tfplan
          terraform show -json tfplan > plan.json

      - id: review
        uses: OWNER/terraform-provider-zitadelrbac@v0.2.0
        with:
          plans: plan.json
          fail-on: admin,loss

      - name: Comment
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
          REPORT: ${{ steps.review.outputs.report }}
        run: gh pr comment "$NUMBER" --body-file "$REPORT"

      - name: Gate
        # Only the run that adding the label starts can pass, so each later push needs a new approval.
        if: steps.review.outputs.status == '2' && github.event.label.name != 'access-approved'
        run: |
          echo "::error::Administrators change or someone loses access. Read the review, then add the label access-approved."
          exit 1
