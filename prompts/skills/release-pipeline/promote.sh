#!/usr/bin/env bash
# Usage: promote.sh build COMMIT VERSION, or promote.sh to ENVIRONMENT VERSION_OR_DIGEST
# The tag $IMAGE:ENVIRONMENT records the last digest that passed its smoke test there.
set -euo pipefail
here=$(dirname "$0")
IMAGE=${IMAGE:-ghcr.io/${GITHUB_REPOSITORY,,}}

fail() { echo "$1" >&2; exit 1; }
tag() { docker buildx imagetools create --prefer-index=false --tag "$IMAGE:$1" "$IMAGE@$2"; }
release() { bash "$here/deploy.sh" "$1" "$IMAGE@$2" && bash "$here/smoke.sh" "$1"; }

absent=': not found$|manifest unknown|name unknown'

# Prints nothing for a tag that does not exist. A registry that is down must not look like that.
digest_of() {
  local answer
  if answer=$(docker buildx imagetools inspect "$IMAGE:$1" --format '{{json .Manifest.Digest}}' 2>&1); then
    grep -Eo 'sha256:[0-9a-f]{64}' <<<"$answer" || fail "The registry gave no digest for $IMAGE:$1."
  else
    grep -Eqi "$absent" <<<"$answer" || fail "$answer"
  fi
}

# An image's tag cannot hold a plus.
version=${3:-}
version=${version//+/_}

case "${1:-} $#" in
  "build 3")
    # A registry may deny an image that does not exist yet. If it really is denied, so is the push.
    absent+='|denied|403 Forbidden'
    digest=$(digest_of "sha-$2")
    taken=$(digest_of "$version")
    [ -z "$taken" ] || [ "$taken" = "$digest" ] || fail "$3 was released from another commit. Tag a new version."
    if [ -z "$digest" ]; then
      docker build --tag "$IMAGE:sha-$2" --label "org.opencontainers.image.revision=$2" \
        --label "org.opencontainers.image.source=${GITHUB_SERVER_URL:-}/${GITHUB_REPOSITORY:-}" .
      docker push "$IMAGE:sha-$2"
      digest=$(digest_of "sha-$2")
      [ -n "$digest" ] || fail "$IMAGE:sha-$2 was pushed, but cannot be read."
    fi
    tag "$version" "$digest"
    echo "digest=$digest" >>"${GITHUB_OUTPUT:-/dev/stdout}"
    ;;
  "to 3")
    [ -n "${SMOKE_URL:-}" ] || fail "Set the variable SMOKE_URL in the environment $2."
    if [[ $3 == sha256:* ]]; then digest=$3; else digest=$(digest_of "$version"); fi
    [ -n "$digest" ] || fail "$IMAGE has no version $3."
    previous=$(digest_of "$2")
    if release "$2" "$digest"; then
      tag "$2" "$digest" || fail "$digest is live in $2, but could not be recorded as the way back. Run this again."
    else
      [ -n "$previous" ] || fail "$digest failed in $2, which has no earlier release to go back to. It may still be live."
      release "$2" "$previous" || fail "$digest failed in $2, and so did going back to $previous."
      fail "$digest failed in $2, which is back at $previous."
    fi
    ;;
  *) fail "Usage: promote.sh build COMMIT VERSION, or promote.sh to ENVIRONMENT VERSION_OR_DIGEST" ;;
esac
