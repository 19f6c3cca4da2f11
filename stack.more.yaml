version: 1.0
provider:
  name: openfaas
  gateway: http://127.0.0.1:8080

# More ready-made policies. They are not in stack.yaml, because OpenFaaS CE runs at most 15 functions.
# Deploy one with `faas-cli up -f stack.more.yaml --filter NAME`, or all of them as one function with `faas-admit pack`.
functions:
  verify-images:
    lang: admission-ts
    handler: ./functions/verify-images
    image: ${DOCKER_USER:-set-docker-user.invalid}/verify-images:latest
    readonly_root_filesystem: true
