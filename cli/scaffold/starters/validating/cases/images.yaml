# Each document is a case: an object, and what the function should make of it.
name: allows an image with a version
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "nginx:1.27" }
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
