# Written by `sdlc init`. Run it again to upgrade, or after changing the label, the models or your CI: it keeps your edits.
# The bot finds runs by run-name, jobs by name and the step named Work, so leave those as they are.
name: sdlc
run-name: sdlc ${{ inputs.batch || format('({0})', github.event_name) }}

on:
  issues:
    types: [labeled, unlabeled, closed, reopened]
  issue_comment:
    types: [created]
  pull_request:
    types: [opened, reopened, synchronize, closed]
  pull_request_review:
    types: [submitted]
  # The sweep picks up whatever an event missed. GitHub delays schedules most on the hour.
  schedule:
    - cron: "23 */3 * * *"
  # The bot fills in the inputs. To sweep now, run the workflow with none.
  workflow_dispatch:
    inputs:
      pipeline:
        description: The issue number
        type: string
      state_ref:
        description: The git ref that holds the pipeline's state
        type: string
      batch:
        description: The id of this batch of jobs
        type: string
      agent_jobs:
        description: Ids of the jobs that call a model, as a JSON array
        type: string
        default: "[]"
      verify_jobs:
        description: Ids of the jobs that only run the repository's commands, as a JSON array
        type: string
        default: "[]"

permissions: {}

jobs:
  # Only the action sees the model keys. The repository's code runs in a sandbox, without them.
  agent:
    name: ${{ matrix.job }}
    if: inputs.batch && inputs.agent_jobs != '[]'
    strategy:
      fail-fast: false
      matrix:
        job: ${{ fromJSON(inputs.agent_jobs) }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: read
    cache-mode: none
    steps:
      - name: Prepare the sandbox
        run: |
          if ! command -v bwrap > /dev/null; then
            sudo apt-get install -y -qq bubblewrap || { sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap; }
          fi
          if grep -qs 1 /proc/sys/kernel/apparmor_restrict_unprivileged_userns; then
            sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          fi
      - name: Work
        uses: acme/sdlc-bot/action@v1
        with:
          state_ref: ${{ inputs.state_ref }}
          job: ${{ matrix.job }}
        env:
          ANTHROPIC_API_KEY: ${{ secrets.ANTHROPIC_API_KEY }}

  # No model and no secrets.
  verify:
    name: ${{ matrix.job }}
    if: inputs.batch && inputs.verify_jobs != '[]'
    strategy:
      fail-fast: false
      matrix:
        job: ${{ fromJSON(inputs.verify_jobs) }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: read
    cache-mode: none
    steps:
      - name: Prepare the sandbox
        run: |
          if ! command -v bwrap > /dev/null; then
            sudo apt-get install -y -qq bubblewrap || { sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap; }
          fi
          if grep -qs 1 /proc/sys/kernel/apparmor_restrict_unprivileged_userns; then
            sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          fi
      - name: Work
        uses: acme/sdlc-bot/action@v1
        with:
          state_ref: ${{ inputs.state_ref }}
          job: ${{ matrix.job }}

  # Decides what happens next, after an event or a batch. It has no model key and never runs the repository's code.
  # Other issues and comments start no runner. A command counts anywhere, and a typo only where the bot is at work.
  # Expressions have no patterns, so a command is a slash after a space or at a line's start, and one of the words.
  control:
    needs: [agent, verify]
    if: >-
      always() && (
        github.event_name == 'workflow_dispatch' || github.event_name == 'schedule'
        || (github.event_name == 'issues' && (
          github.event.label.name == 'sdlc'
          || (!github.event.label && contains(github.event.issue.labels.*.name, 'sdlc'))
        ))
        || (github.event_name == 'workflow_run'
          && github.event.workflow_run.head_repository.full_name == github.repository
          && github.event.workflow_run.conclusion != 'skipped' && github.event.workflow_run.conclusion != 'cancelled')
        || (github.event_name == 'issue_comment' && github.event.comment.user.type == 'User' && (
          ((contains(github.event.issue.labels.*.name, 'sdlc')
            || (github.event.issue.pull_request && github.event.issue.user.login == 'github-actions[bot]'))
            && (startsWith(github.event.comment.body, '/') || contains(toJSON(github.event.comment.body), '\n/')))
          || ((contains(format(' {0}', github.event.comment.body), ' /')
            || contains(toJSON(github.event.comment.body), '\n/')) && (
            contains(github.event.comment.body, '/sdlc')
            || contains(github.event.comment.body, '/approve')
            || contains(github.event.comment.body, '/answer')
            || contains(github.event.comment.body, '/revise')
            || contains(github.event.comment.body, '/fix')
            || contains(github.event.comment.body, '/dismiss')
            || contains(github.event.comment.body, '/review')
            || contains(github.event.comment.body, '/status')
            || contains(github.event.comment.body, '/help')
            || contains(github.event.comment.body, '/pause')
            || contains(github.event.comment.body, '/cancel')
            || contains(github.event.comment.body, '/resume')
            || contains(github.event.comment.body, '/remember')
            || contains(github.event.comment.body, '/forget')
          ))
        ))
      )
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    # A run that waits here may be replaced by a newer one, which sees all that it would have seen.
    concurrency:
      group: sdlc-${{ github.event.issue.number || github.event.workflow_run.head_branch || inputs.pipeline || 'sweep' }}
    permissions:
      actions: write
      checks: write
      contents: write
      issues: write
      pull-requests: write
    steps:
      - name: Control
        uses: acme/sdlc-bot/action@v1
        with:
          mode: control
          pipeline: ${{ github.event.issue.number || github.event.workflow_run.head_branch || inputs.pipeline }}

  # A pull request runs its own copy of this file, so all it does is wake the default branch's copy.
  wake:
    if: >-
      (github.event_name == 'pull_request' || github.event.review.user.type == 'User')
      && github.event.pull_request.head.repo.full_name == github.repository
      && startsWith(github.event.pull_request.head.ref, 'sdlc/')
    runs-on: ubuntu-24.04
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
            "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/actions/workflows/sdlc.yml/dispatches"
