version: 1.0
provider:
  name: openfaas
  gateway: http://127.0.0.1:8080

# Set DOCKER_USER to your registry account. The default is a host that cannot exist, so nobody else's image is pulled.
# Each function has two replicas, so that writes go on while a node is drained.
# Keep `functions` last: new ones are appended to this file.
functions:
  requiredlabel:
    lang: admission-ts
    handler: ./functions/requiredlabel
    image: ${DOCKER_USER:-set-docker-user.invalid}/requiredlabel:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  memory-limits:
    lang: admission-ts
    handler: ./functions/memory-limits
    image: ${DOCKER_USER:-set-docker-user.invalid}/memory-limits:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  allowed-images:
    lang: admission-ts
    handler: ./functions/allowed-images
    image: ${DOCKER_USER:-set-docker-user.invalid}/allowed-images:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  pod-security:
    lang: admission-ts
    handler: ./functions/pod-security
    image: ${DOCKER_USER:-set-docker-user.invalid}/pod-security:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  forbidden-names:
    lang: admission-ts
    handler: ./functions/forbidden-names
    image: ${DOCKER_USER:-set-docker-user.invalid}/forbidden-names:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
    environment:
      WORDS: offensive
  default-memory:
    lang: admission-ts
    handler: ./functions/default-memory
    image: ${DOCKER_USER:-set-docker-user.invalid}/default-memory:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  created-by:
    lang: admission-ts
    handler: ./functions/created-by
    image: ${DOCKER_USER:-set-docker-user.invalid}/created-by:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  inject-env:
    lang: admission-ts
    handler: ./functions/inject-env
    image: ${DOCKER_USER:-set-docker-user.invalid}/inject-env:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
    environment:
      VARIABLES: KUBE=true
  min-lifespan:
    lang: admission-ts
    handler: ./functions/min-lifespan
    image: ${DOCKER_USER:-set-docker-user.invalid}/min-lifespan:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  todo-list:
    lang: admission-ts
    handler: ./functions/todo-list
    image: ${DOCKER_USER:-set-docker-user.invalid}/todo-list:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  cronjob-versions:
    lang: admission-ts
    handler: ./functions/cronjob-versions
    image: ${DOCKER_USER:-set-docker-user.invalid}/cronjob-versions:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
  namespace-reservation:
    lang: admission-ts
    handler: ./functions/namespace-reservation
    image: ${DOCKER_USER:-set-docker-user.invalid}/namespace-reservation:latest
    readonly_root_filesystem: true
    labels: { com.openfaas.scale.min: "2" }
    requests: { cpu: 10m, memory: 64Mi }
    # A function whose secret does not exist cannot be deployed. Once you have created it as docs/custom-kinds.md says,
    # set RESERVATIONS_SECRETS to [namespace-reservation-kubeconfig], with the brackets.
    secrets: ${RESERVATIONS_SECRETS:-[]}
    environment:
      # For `faas-admit dev` and `check`, which mount no secret: the absolute path of a kubeconfig.
      RESERVATIONS_KUBECONFIG: ${RESERVATIONS_KUBECONFIG:-}
