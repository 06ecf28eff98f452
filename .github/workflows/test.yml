name: Test

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: tools/go.mod
      - run: make lint check-docs

  test:
    name: ${{ matrix.cli }} ${{ matrix.version }} on ${{ matrix.server }}
    runs-on: ubuntu-latest
    timeout-minutes: 75
    strategy:
      fail-fast: false
      matrix:
        # Beside the sandbox, tags of ZITADEL's image: the oldest supported and the newest published.
        server: [sandbox, v4.6.0, latest]
        cli: [terraform, tofu]
        version: [latest]
        include:
          # The last Terraform without resource identity.
          - { server: sandbox, cli: terraform, version: 1.11.4 }
    env:
      TF_ACC_TERRAFORM_PATH: ${{ matrix.cli }}
      ZITADEL_VERSION: ${{ matrix.server }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - if: matrix.cli == 'terraform'
        uses: hashicorp/setup-terraform@v3
        with:
          terraform_version: ${{ matrix.version }}
          terraform_wrapper: false
      - if: matrix.cli == 'tofu'
        uses: opentofu/setup-opentofu@v1
        with:
          tofu_version: ${{ matrix.version }}
          tofu_wrapper: false

      - if: matrix.server == 'sandbox'
        run: make test

      - if: matrix.server != 'sandbox'
        name: Start ZITADEL
        run: |
          mkdir -m 777 .ci/zitadel/out
          docker compose -f .ci/zitadel/compose.yml up --detach
          curl --fail --silent --retry 90 --retry-delay 2 --retry-all-errors http://localhost:8080/debug/ready
          token=$(sudo cat .ci/zitadel/out/token)
          echo "::add-mask::$token"
          printf 'ZITADEL_URL=http://localhost:8080\nZITADEL_ACCESS_TOKEN=%s\n' "$token" >> "$GITHUB_ENV"
      - if: matrix.server != 'sandbox'
        run: make testacc
      - if: failure() && matrix.server != 'sandbox'
        run: docker compose -f .ci/zitadel/compose.yml logs --tail 200
