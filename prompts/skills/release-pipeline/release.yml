name: Release
on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]
permissions:
  contents: read
  packages: write
jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    outputs:
      digest: ${{ steps.build.outputs.digest }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: echo "$TOKEN" | docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin
        env:
          TOKEN: ${{ github.token }}
      - id: build
        run: bash deploy/promote.sh build "$GITHUB_SHA" "$GITHUB_REF_NAME"
  staging:
    needs: build
    uses: ./.github/workflows/promote.yml
    secrets: inherit
    with:
      environment: staging
      release: ${{ needs.build.outputs.digest }}
  production:
    needs: [build, staging]
    uses: ./.github/workflows/promote.yml
    secrets: inherit
    with:
      environment: production
      release: ${{ needs.build.outputs.digest }}
