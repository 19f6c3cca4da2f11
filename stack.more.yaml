version: 1.0
provider:
  name: openfaas
  gateway: http://127.0.0.1:8080

# More ready-made policies. They are not in stack.yaml, because OpenFaaS CE runs at most 15 functions.
# Deploy one with `faas-cli up -f stack.more.yaml --filter NAME`, or all of them as one function with `faas-admit pack`.
functions:
  require-resources:
    lang: admission-ts
    handler: ./functions/require-resources
    image: ${DOCKER_USER:-set-docker-user.invalid}/require-resources:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  run-as-ids:
    lang: admission-ts
    handler: ./functions/run-as-ids
    image: ${DOCKER_USER:-set-docker-user.invalid}/run-as-ids:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  host-paths:
    lang: admission-ts
    handler: ./functions/host-paths
    image: ${DOCKER_USER:-set-docker-user.invalid}/host-paths:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  read-only-root:
    lang: admission-ts
    handler: ./functions/read-only-root
    image: ${DOCKER_USER:-set-docker-user.invalid}/read-only-root:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  service-account-token:
    lang: admission-ts
    handler: ./functions/service-account-token
    image: ${DOCKER_USER:-set-docker-user.invalid}/service-account-token:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  require-probes:
    lang: admission-ts
    handler: ./functions/require-probes
    image: ${DOCKER_USER:-set-docker-user.invalid}/require-probes:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  no-env-secrets:
    lang: admission-ts
    handler: ./functions/no-env-secrets
    image: ${DOCKER_USER:-set-docker-user.invalid}/no-env-secrets:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  no-bare-pods:
    lang: admission-ts
    handler: ./functions/no-bare-pods
    image: ${DOCKER_USER:-set-docker-user.invalid}/no-bare-pods:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  node-placement:
    lang: admission-ts
    handler: ./functions/node-placement
    image: ${DOCKER_USER:-set-docker-user.invalid}/node-placement:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  required-metadata:
    lang: admission-ts
    handler: ./functions/required-metadata
    image: ${DOCKER_USER:-set-docker-user.invalid}/required-metadata:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  replica-bounds:
    lang: admission-ts
    handler: ./functions/replica-bounds
    image: ${DOCKER_USER:-set-docker-user.invalid}/replica-bounds:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  service-types:
    lang: admission-ts
    handler: ./functions/service-types
    image: ${DOCKER_USER:-set-docker-user.invalid}/service-types:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  ingress-tls:
    lang: admission-ts
    handler: ./functions/ingress-tls
    image: ${DOCKER_USER:-set-docker-user.invalid}/ingress-tls:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  restrict-bindings:
    lang: admission-ts
    handler: ./functions/restrict-bindings
    image: ${DOCKER_USER:-set-docker-user.invalid}/restrict-bindings:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  restrict-roles:
    lang: admission-ts
    handler: ./functions/restrict-roles
    image: ${DOCKER_USER:-set-docker-user.invalid}/restrict-roles:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  forbidden-namespaces:
    lang: admission-ts
    handler: ./functions/forbidden-namespaces
    image: ${DOCKER_USER:-set-docker-user.invalid}/forbidden-namespaces:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  protect-deletion:
    lang: admission-ts
    handler: ./functions/protect-deletion
    image: ${DOCKER_USER:-set-docker-user.invalid}/protect-deletion:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  restrict-exec:
    lang: admission-ts
    handler: ./functions/restrict-exec
    image: ${DOCKER_USER:-set-docker-user.invalid}/restrict-exec:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  ingress-hosts:
    lang: admission-ts
    handler: ./functions/ingress-hosts
    image: ${DOCKER_USER:-set-docker-user.invalid}/ingress-hosts:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  disruption-budget:
    lang: admission-ts
    handler: ./functions/disruption-budget
    image: ${DOCKER_USER:-set-docker-user.invalid}/disruption-budget:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  require-network-policy:
    lang: admission-ts
    handler: ./functions/require-network-policy
    image: ${DOCKER_USER:-set-docker-user.invalid}/require-network-policy:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  secure-defaults:
    lang: admission-ts
    handler: ./functions/secure-defaults
    image: ${DOCKER_USER:-set-docker-user.invalid}/secure-defaults:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
    environment:
      # This is the variable of the setting `user`. It must not come from the shell that starts a pack.
      USER: ""
  pull-policy:
    lang: admission-ts
    handler: ./functions/pull-policy
    image: ${DOCKER_USER:-set-docker-user.invalid}/pull-policy:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  registry-mirror:
    lang: admission-ts
    handler: ./functions/registry-mirror
    image: ${DOCKER_USER:-set-docker-user.invalid}/registry-mirror:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  copy-namespace-labels:
    lang: admission-ts
    handler: ./functions/copy-namespace-labels
    image: ${DOCKER_USER:-set-docker-user.invalid}/copy-namespace-labels:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  verify-images:
    lang: admission-ts
    handler: ./functions/verify-images
    image: ${DOCKER_USER:-set-docker-user.invalid}/verify-images:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
