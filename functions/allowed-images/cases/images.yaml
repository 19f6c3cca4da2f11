name: allows a version, and a moving tag that a digest pins
settings: { registries: [r.example, docker.io/library] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: a, image: "r.example/shop/web:1.4" }
      - { name: b, image: "nginx:latest@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef" }
expect: { allowed: true }
---
name: takes no tag for latest, in a template too
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    template:
      spec:
        containers:
          - { name: web, image: nginx }
expect:
  allowed: false
  message: 'spec.template.spec.containers[0].image (container "web"): found "nginx", pin it to a version or a digest, since the tag latest moves'
---
name: denies a registry that only starts as an allowed one does
settings: { registries: [r.example] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "r.example.test/a:1" }
expect: { allowed: false, message: 'found "r.example.test/a:1", use an image from r.example' }
---
name: judges an image volume
settings: { registries: [r.example] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "r.example/web:1" }
    volumes:
      - { name: tools, image: { reference: "other.example/tools:1" } }
expect: { allowed: false, message: 'spec.volumes[0].image.reference: found "other.example/tools:1"' }
---
name: denies a debug container with a forbidden image
settings: { registries: [r.example] }
subresource: ephemeralcontainers
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: &containers
      - { name: web, image: "r.example/web:1" }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: *containers
    ephemeralContainers:
      - { name: debugger, image: "busybox:1.37" }
expect: { allowed: false, message: 'spec.ephemeralContainers[0].image (container "debugger")' }
