# Decides what happens next, after an event or a batch. It has no model key and never runs the repository's code.
# Other issues and comments start no runner. A command counts on an issue that lost its label, a typo does not.
control:
  needs: [agent, verify]
  if: >-
    always() && (
      github.event_name == 'workflow_dispatch' || github.event_name == 'schedule'
      || (github.event_name == 'issues' && (
        github.event.label.name == %label%
        || (!github.event.label && contains(github.event.issue.labels.*.name, %label%))
      ))
      || (github.event_name == 'issue_comment' && !github.event.issue.pull_request
        && github.event.comment.user.type == 'User' && (
        (contains(github.event.issue.labels.*.name, %label%)
          && (startsWith(github.event.comment.body, '/') || contains(toJSON(github.event.comment.body), '\n/')))
        %commandTests%
      ))
    )
  runs-on: %runner%
  timeout-minutes: 20
  # A run that waits here may be replaced by a newer one, which sees all that it would have seen.
  concurrency:
    group: sdlc-${{ github.event.issue.number || inputs.pipeline || 'sweep' }}
  permissions:
    actions: write
    checks: write
    contents: write
    issues: write
    pull-requests: write
  steps:
%if copied
    - name: Check out the default branch's action
      uses: actions/checkout@v7
      with:
        ref: ${{ github.event.repository.default_branch }}
        sparse-checkout: .github/sdlc
        persist-credentials: false
%end
    - name: Control
      uses: %action%
      with:
        mode: control
        pipeline: ${{ github.event.issue.number || inputs.pipeline }}

# A pull request runs its own copy of this file, so all it does is wake the default branch's copy.
wake:
  if: >-
    github.event_name == 'pull_request'
    && github.event.pull_request.head.repo.full_name == github.repository
    && startsWith(github.event.pull_request.head.ref, 'sdlc/')
  runs-on: %runner%
  timeout-minutes: 5
  permissions:
    actions: write
  steps:
    - name: Wake control
      env:
        TOKEN: ${{ github.token }}
        DEFAULT_BRANCH_JSON: ${{ toJSON(github.event.repository.default_branch) }}
        HEAD_BRANCH_JSON: ${{ toJSON(github.event.pull_request.head.ref) }}
      run: |
        # The bot's branches carry an issue number.
        [[ "$HEAD_BRANCH_JSON" =~ ^\"sdlc/[0-9]+- ]] || exit 0
        curl --fail-with-body --silent --show-error --retry 3 \
          --header "Authorization: Bearer $TOKEN" --header "Content-Type: application/json" \
          --data "{\"ref\": $DEFAULT_BRANCH_JSON, \"inputs\": {\"pipeline\": $HEAD_BRANCH_JSON}}" \
          "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/actions/workflows/%file%/dispatches"
