name: sdlc
description: Runs one job of an sdlc-bot pipeline, or its control loop where there is no server.
inputs:
  mode:
    description: work runs one job and uploads its result. control moves pipelines on.
    default: work
  state_ref:
    description: For work, the git ref that holds the pipeline's state, such as refs/sdlc/12.
  job:
    description: For work, the id of the job to run. Several, joined by +, run side by side.
  has_next:
    description: For work, true if the workflow runs its agent, verify and next jobs in that order.
  pipeline:
    description: For control, the number of an issue or a pull request, or a work branch. Leave it empty to sweep every pipeline.
  token:
    description: For work, read access to the repository's contents is enough.
    default: ${{ github.token }}
outputs:
  stops:
    description: For work, true if the later jobs of this run would have nothing to do.
runs:
  using: node24
  main: dist/index.mjs
