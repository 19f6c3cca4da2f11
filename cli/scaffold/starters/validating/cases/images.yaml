# Each document is a case: an object, and the result that the function should give.
name: allows an image with a version
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "nginx:1.27" }
      - { name: pinned, image: "nginx@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef" }
expect:
  allowed: true
---
name: denies the latest tag, in a workload too
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    template:
      spec:
        containers:
          - { name: web, image: "nginx:latest" }
expect:
  allowed: false
  message: pin nginx:latest to a version
---
name: denies an image with no tag, which means latest
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: nginx }
expect:
  allowed: false
  message: pin nginx to a version
