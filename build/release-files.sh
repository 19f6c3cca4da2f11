#!/usr/bin/env bash
# Makes everything of a release that needs no Docker: the command's tarball, the chart, and the build context of the pack.
# Usage: build/release-files.sh TAG REGISTRY FOLDER, for example: build/release-files.sh v0.1.0 registry.example/you /tmp/release
set -euo pipefail
if [ $# -ne 3 ]; then
  echo "usage: build/release-files.sh TAG REGISTRY FOLDER" >&2
  exit 2
fi
tag=$1 registry=$2 out=$(mkdir -p "$3" && cd "$3" && pwd)
cd "$(dirname "$0")/.."

version=$(node --print 'require("./package.json").version')
if [ "$tag" != "v$version" ]; then
  echo "found the tag $tag, expected v$version, as in package.json" >&2
  exit 2
fi

npm pack --pack-destination "$out"
node dist/faas-admit.js pack --out "$out/pack"

# The published chart names the published images. Its file gets a folder of its own, as the tarball has the same name.
cp -R deployment/chart "$out/chart-source"
sed "s|registry: localhost\$|registry: $registry|" deployment/chart/values.yaml >"$out/chart-source/values.yaml"
helm package "$out/chart-source" --version "$version" --app-version "$version" --destination "$out/chart"
rm -r "$out/chart-source"
