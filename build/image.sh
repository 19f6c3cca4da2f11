#!/usr/bin/env bash
# Builds the proxy's image under the name that deployment/ uses. With DOCKER_USER, pushes it to that account too.
set -euo pipefail
cd "$(dirname "$0")/.."

version=$(node --print 'require("./package.json").version')
local_image=localhost/faas-admit:$version
docker build --file build/Dockerfile --tag "$local_image" .

if [ -z "${DOCKER_USER:-}" ]; then
  echo "Built $local_image. Set DOCKER_USER to push it, or load it into kind:"
  echo "  kind load docker-image $local_image && kubectl apply -f deployment/"
  exit
fi

image=$DOCKER_USER/faas-admit:$version
docker tag "$local_image" "$image"
docker push "$image"
echo "Pushed $image. Install it with:"
echo "  faas-admit manifests --image $image | kubectl apply -f -"
