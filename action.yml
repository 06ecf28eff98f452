name: ZITADEL access review
description: Installs terraform-provider-zitadelrbac from a checked archive, and says who gains and who loses access in a plan.

inputs:
  version:
    description: The version to install, such as 0.2.0. Leave it out if an earlier step has installed one.
  sha256:
    description: The SHA-256 checksum of that version's SHA256SUMS file. Required with version.
  url:
    description: The folder that has the archives and SHA256SUMS. The default is that version's release in this action's repository.
  plans:
    description: The plans to review, as JSON files, one on each line. Leave it out only to install.
  fail-on:
    description: What makes the status 2, such as admin,loss.
  rules:
    description: A rules file.

outputs:
  status:
    description: 0, or 2 if fail-on or a rule applies. Any other outcome fails the step.
    value: ${{ steps.review.outputs.status }}
  report:
    description: The path of the review, in Markdown. It is also in the job's summary.
    value: ${{ steps.review.outputs.report }}

# Inputs reach the scripts only through the environment, where no shell reads them as code.
runs:
  using: composite
  steps:
    - if: inputs.version != '' || inputs.plans == ''
      shell: bash
      env:
        VERSION: ${{ inputs.version }}
        SHA256: ${{ inputs.sha256 }}
        URL: ${{ inputs.url || format('{0}/{1}/releases/download/v{2}', github.server_url, github.action_repository, inputs.version) }}
      run: |
        BIN_DIR="$RUNNER_TEMP/zitadelrbac" bash "$GITHUB_ACTION_PATH/scripts/install.sh" "$VERSION" "$SHA256" "$URL"
        echo "$RUNNER_TEMP/zitadelrbac" >> "$GITHUB_PATH"

    - id: review
      if: inputs.plans != ''
      shell: bash
      env:
        PLANS: ${{ inputs.plans }}
        FAIL_ON: ${{ inputs.fail-on }}
        RULES: ${{ inputs.rules }}
      run: |
        arguments=(${FAIL_ON:+"-fail-on=$FAIL_ON"} ${RULES:+"-rules=$RULES"})
        while IFS= read -r plan; do
          [ -z "$plan" ] || arguments+=("$plan")
        done <<< "$PLANS"
        report=$(mktemp "$RUNNER_TEMP/review.XXXXXX")
        status=0
        terraform-provider-zitadelrbac review "${arguments[@]}" > "$report" || status=$?
        [ "$status" = 0 ] || [ "$status" = 2 ] || exit "$status"
        cat "$report" >> "$GITHUB_STEP_SUMMARY"
        printf 'status=%s\nreport=%s\n' "$status" "$report" >> "$GITHUB_OUTPUT"
