version: 1.0
provider:
  name: openfaas
  gateway: http://127.0.0.1:8080

# Set DOCKER_USER to your registry account. The default is a host that cannot exist, so nobody else's image is pulled.
# Keep `functions` last: new ones are appended to this file.
functions:
  requiredlabel:
    lang: admission-ts
    handler: ./functions/requiredlabel
    image: ${DOCKER_USER:-set-docker-user.invalid}/requiredlabel:latest
    readonly_root_filesystem: true
