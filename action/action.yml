name: sdlc
description: Runs one job of an sdlc-bot pipeline and uploads its result.
inputs:
  state_ref:
    description: The git ref that holds the pipeline's state, such as refs/sdlc/12.
    required: true
  job:
    description: The id of the job to run.
    required: true
  token:
    description: Fetches the repository. Read access to its contents is enough.
    default: ${{ github.token }}
runs:
  using: node24
  main: dist/index.mjs
