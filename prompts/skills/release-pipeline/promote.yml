name: Promote
on:
  workflow_call:
    inputs:
      environment: { type: string, required: true }
      release: { type: string, required: true }
  workflow_dispatch:
    inputs:
      environment: { type: environment, required: true, description: Where to deploy }
      release: { type: string, required: true, description: "A version to go back to, such as v1.2.3, or a digest" }
permissions:
  contents: read
  packages: write
jobs:
  promote:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    environment: ${{ inputs.environment }}
    concurrency: promote-${{ inputs.environment }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: echo "$TOKEN" | docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin
        env:
          TOKEN: ${{ github.token }}
      - run: bash deploy/promote.sh to "$ENVIRONMENT" "$RELEASE"
        env:
          ENVIRONMENT: ${{ inputs.environment }}
          RELEASE: ${{ inputs.release }}
          SMOKE_URL: ${{ vars.SMOKE_URL }}
          # The secrets that deploy.sh needs go here.
