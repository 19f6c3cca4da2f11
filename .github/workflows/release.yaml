name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: write
      packages: write
    env:
      PLATFORMS: linux/amd64,linux/arm64
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false

      - uses: actions/setup-node@v4
        with:
          node-version: 24

      # Neither Dockerfile runs a step on the target platform, so no emulator is needed.
      - uses: docker/setup-buildx-action@v3

      - name: Choose the names
        run: |
          {
            echo "REGISTRY=ghcr.io/${GITHUB_REPOSITORY_OWNER,,}"
            echo "VERSION=${GITHUB_REF_NAME#v}"
            echo "OUT=$RUNNER_TEMP/release"
          } >> "$GITHUB_ENV"

      - name: Make the tarball, the chart and the pack
        run: |
          npm ci --include=dev --no-audit --no-fund
          build/release-files.sh "$GITHUB_REF_NAME" "$REGISTRY" "$OUT"

      - name: Log in to the registry
        env:
          TOKEN: ${{ github.token }}
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<< "$TOKEN"
          helm registry login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<< "$TOKEN"

      - name: Build and push the images
        run: |
          source_label="org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
          docker buildx build --platform "$PLATFORMS" --label "$source_label" --push \
            --tag "$REGISTRY/faas-admit:$VERSION" --file build/Dockerfile .
          docker buildx build --platform "$PLATFORMS" --label "$source_label" --push \
            --tag "$REGISTRY/faas-admit-pack:$VERSION" "$OUT/pack"

      - name: Push the chart
        run: helm push "$OUT/chart/faas-admit-$VERSION.tgz" "oci://$REGISTRY/charts"

      - name: Create the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          cp "$OUT/chart/faas-admit-$VERSION.tgz" "$OUT/faas-admit-chart-$VERSION.tgz"
          gh release create "$GITHUB_REF_NAME" "$OUT"/*.tgz --verify-tag --generate-notes
