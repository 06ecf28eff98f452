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
      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false
      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false # The wrapper can add its own lines to the output.

      - name: Install the provider
        env:
          REPOSITORY: ${{ vars.ZITADELRBAC_REPOSITORY }}
          REVISION: ${{ vars.ZITADELRBAC_REVISION }}
        run: |
          git clone "$REPOSITORY" "$RUNNER_TEMP/provider"
          git -C "$RUNNER_TEMP/provider" checkout "$REVISION"
          make -C "$RUNNER_TEMP/provider" install
          echo "$(go env GOPATH)/bin" >> "$GITHUB_PATH"

      - name: Plan
        run: |
          terraform init -input=false
          terraform plan -input=false -out=tfplan
          terraform show -json tfplan > plan.json

      - name: Review
        id: review
        run: |
          status=0
          terraform-provider-zitadelrbac review -fail-on admin,loss plan.json > review.md || status=$?
          [ "$status" = 0 ] || [ "$status" = 2 ] || exit "$status"
          echo "status=$status" >> "$GITHUB_OUTPUT"
          cat review.md >> "$GITHUB_STEP_SUMMARY"

      - name: Comment
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: gh pr comment "$NUMBER" --body-file review.md

      - name: Gate
        # Only the run that adding the label starts can pass, so each later push needs a new approval.
        if: steps.review.outputs.status == '2' && github.event.label.name != 'access-approved'
        run: |
          echo "::error::Administrators change or someone loses access. Read the review, then add the label access-approved."
          exit 1
