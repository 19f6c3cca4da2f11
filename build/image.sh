#!/usr/bin/env bash
# Builds the proxy's image under the name that deployment/ uses. With DOCKER_USER, pushes it to that account instead.
# PLATFORM is the nodes' platform. A pushed image is for linux/amd64 unless you set it, and a local one for this machine.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! docker buildx version >/dev/null 2>&1; then
  echo "build/image.sh needs Docker with the buildx plugin (the package docker-buildx or docker-buildx-plugin)." >&2
  echo "To install with no image at all, run: faas-admit install" >&2
  exit 2
fi

version=$(node --print 'require("./package.json").version')

if [ -z "${DOCKER_USER:-}" ]; then
  image=localhost/faas-admit:$version
  docker buildx build --file build/Dockerfile ${PLATFORM:+--platform "$PLATFORM"} --tag "$image" --load .
  echo "Built $image. Set DOCKER_USER to push it, or load it into kind:"
  echo "  kind load docker-image $image && kubectl apply -f deployment/"
  exit
fi

# No step runs on the nodes' platform, so this needs no emulator.
platform=${PLATFORM:-linux/amd64}
image=$DOCKER_USER/faas-admit:$version
docker buildx build --file build/Dockerfile --platform "$platform" --tag "$image" --push .
echo "Pushed $image for $platform. If your nodes have another platform, set PLATFORM. Install it with:"
echo "  faas-admit manifests --image $image | kubectl apply -f -"
