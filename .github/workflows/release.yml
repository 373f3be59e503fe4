# Releases the version in package.json. See "Releasing" in docs/app.md.
name: release

on:
  workflow_dispatch:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+*"]

permissions: {}

concurrency: release

jobs:
  # The only job that runs the project's dependencies outside a container. It has no secret and cannot write.
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    permissions:
      contents: read
    outputs:
      version: ${{ steps.version.outputs.version }}
    steps:
      - uses: actions/checkout@v7
        with:
          ref: ${{ github.sha }}
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 20
          package-manager-cache: false
      - name: Read the version
        id: version
        env:
          DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
        run: |
          version=$(node -p 'require("./package.json").version')
          if [ "$GITHUB_REF" != "refs/tags/v$version" ] && [ "$GITHUB_REF" != "refs/heads/$DEFAULT_BRANCH" ]; then
            echo "::error::package.json has version $version. Release from the tag v$version or from the default branch."
            exit 1
          fi
          echo "version=$version" >> "$GITHUB_OUTPUT"
      - name: Allow bubblewrap its namespaces
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
      - run: npm pack
      - uses: actions/upload-artifact@v6
        with:
          name: package
          path: "*.tgz"
          if-no-files-found: error

  # Git ignores action/dist, so the tag points at one more commit, on no branch, that adds it.
  tag:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
        with:
          ref: ${{ github.sha }}
      - uses: actions/download-artifact@v7
        with:
          name: package
      - name: Build the action onto the tag
        env:
          VERSION: ${{ needs.build.outputs.version }}
        run: |
          tag="refs/tags/v$VERSION"
          tar -xzf ./*-"$VERSION".tgz --strip-components=1 package/action/dist
          git add --force action/dist
          tree=$(git write-tree)

          existing=$(git ls-remote origin "$tag" | cut -f1)
          if [ -n "$existing" ]; then
            git fetch --quiet --no-tags --depth=1 origin "$tag"
            if [ "$(git rev-parse "$existing^{tree}")" = "$tree" ]; then
              echo "v$VERSION already holds this build."
              exit 0
            fi
            # Only a tag on this very source, with no build on it yet, may move.
            if [ "$(git rev-parse "$existing^{commit}")" != "$(git rev-parse HEAD)" ] || [ -n "$(git ls-tree HEAD action/dist)" ]; then
              echo "::error::v$VERSION exists and holds something else. Raise the version in package.json."
              exit 1
            fi
          fi

          commit=$(git -c user.name='github-actions[bot]' -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit-tree "$tree" -p HEAD -m "Build the action for v$VERSION")
          git push --force-with-lease="$tag:$existing" origin "$commit:$tag"

  package:
    needs: [build, tag]
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: package
      - name: Publish the package
        env:
          VERSION: ${{ needs.build.outputs.version }}
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          registry=$(npm config get registry)
          npm config set "//${registry#*//}:_authToken" "${NPM_TOKEN:?Add the repository secret NPM_TOKEN.}"
          case "$VERSION" in *-*) channel=next ;; *) channel=latest ;; esac
          npm publish ./*-"$VERSION".tgz --tag "$channel"

  image:
    needs: [build, tag]
    if: vars.IMAGE_REGISTRY != ''
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      contents: read
    env:
      VERSION: ${{ needs.build.outputs.version }}
      REGISTRY: ${{ vars.IMAGE_REGISTRY }}
    steps:
      - uses: actions/checkout@v7
        with:
          ref: ${{ github.sha }}
          persist-credentials: false
      - run: docker build --tag built .
      - name: Publish the image
        env:
          IMAGE_NAME: ${{ vars.IMAGE_NAME || github.repository }}
          REGISTRY_USER: ${{ vars.IMAGE_REGISTRY_USER || github.repository_owner }}
          REGISTRY_TOKEN: ${{ secrets.IMAGE_REGISTRY_TOKEN }}
        run: |
          : "${REGISTRY_TOKEN:?Add the repository secret IMAGE_REGISTRY_TOKEN.}"
          printenv REGISTRY_TOKEN | docker login "$REGISTRY" --username "$REGISTRY_USER" --password-stdin
          case "$VERSION" in *-*) channel=next ;; *) channel=latest ;; esac
          for tag in "$VERSION" "$channel"; do
            docker tag built "$REGISTRY/${IMAGE_NAME,,}:$tag"
            docker push "$REGISTRY/${IMAGE_NAME,,}:$tag"
          done
