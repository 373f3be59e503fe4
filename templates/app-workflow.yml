# Runs the jobs of sdlc-bot. The App dispatches it; install it as .github/workflows/sdlc.yml.
# The App finds runs by run-name, jobs by name and the step named Work, so keep those as they are.
name: sdlc
run-name: sdlc ${{ inputs.batch }}

on:
  workflow_dispatch:
    inputs:
      pipeline:
        description: The issue number
        type: string
      state_ref:
        description: The git ref that holds the pipeline's state
        type: string
        required: true
      batch:
        description: The id of this batch of jobs
        type: string
        required: true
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
    if: inputs.agent_jobs != '[]'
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
      - name: Check out the action
        uses: actions/checkout@v7
        with:
          sparse-checkout: .github/sdlc
          persist-credentials: false
      - name: Prepare the sandbox
        run: |
          if ! command -v bwrap > /dev/null; then
            sudo apt-get install -y -qq bubblewrap || { sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap; }
          fi
          if grep -qs 1 /proc/sys/kernel/apparmor_restrict_unprivileged_userns; then
            sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          fi
      - name: Work
        uses: ./.github/sdlc/action
        with:
          state_ref: ${{ inputs.state_ref }}
          job: ${{ matrix.job }}
        env:
          ANTHROPIC_API_KEY: ${{ secrets.ANTHROPIC_API_KEY }}
          OPENAI_API_KEY: ${{ secrets.OPENAI_API_KEY }}
          GEMINI_API_KEY: ${{ secrets.GEMINI_API_KEY }}
          DEEPSEEK_API_KEY: ${{ secrets.DEEPSEEK_API_KEY }}

  # No model and no secrets.
  verify:
    name: ${{ matrix.job }}
    if: inputs.verify_jobs != '[]'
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
      - name: Check out the action
        uses: actions/checkout@v7
        with:
          sparse-checkout: .github/sdlc
          persist-credentials: false
      - name: Prepare the sandbox
        run: |
          if ! command -v bwrap > /dev/null; then
            sudo apt-get install -y -qq bubblewrap || { sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap; }
          fi
          if grep -qs 1 /proc/sys/kernel/apparmor_restrict_unprivileged_userns; then
            sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
          fi
      - name: Work
        uses: ./.github/sdlc/action
        with:
          state_ref: ${{ inputs.state_ref }}
          job: ${{ matrix.job }}
