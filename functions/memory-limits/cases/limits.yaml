name: allows limits up to the maximum, however they are spelt
settings: { maxMemory: 2Gi }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: a, image: "web:1", resources: { limits: { memory: 1.5Gi } } }
      - { name: b, image: "web:1", resources: { limits: { memory: 1e9 } } }
      - { name: c, image: "web:1", resources: { limits: { memory: 2048Mi } } }
expect: { allowed: true }
---
name: denies a limit above the maximum, in a template too
settings: { maxMemory: 2Gi }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    template:
      spec:
        containers:
          - { name: web, image: "web:1", resources: { limits: { memory: 2.1Gi } } }
expect:
  allowed: false
  message: 'spec.template.spec.containers[0].resources.limits.memory (container "web"): found "2.1Gi", set a limit of at most 2Gi'
---
name: denies an init container with no limit, by name
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    initContainers:
      - { name: migrate, image: "web:1" }
    containers:
      - { name: web, image: "web:1", resources: { limits: { memory: 1Gi } } }
expect:
  allowed: false
  message: '(container "migrate"): found nothing, set a limit, such as 256Mi'
---
name: takes a limit of 0 for no limit
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "web:1", resources: { limits: { memory: "0" } } }
expect: { allowed: false, message: 'found "0"' }
---
name: lets the Pod's limit stand for a container's
settings: { maxMemory: 2Gi }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    resources: { limits: { memory: 2Gi } }
    containers:
      - { name: web, image: "web:1" }
expect: { allowed: true }
---
name: holds the Pod's limit to the maximum when a container relies on it
settings: { maxMemory: 2Gi }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    resources: { limits: { memory: 8Gi } }
    containers:
      - { name: web, image: "web:1" }
expect: { allowed: false, message: or lower spec.resources.limits.memory from 8Gi }
---
name: denies a resize past the maximum
settings: { maxMemory: 2Gi }
subresource: resize
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "web:1", resources: { limits: { memory: 1Gi } } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "web:1", resources: { limits: { memory: 4Gi } } }
expect: { allowed: false, message: 'found "4Gi"' }
---
name: asks no limit of a debug container, which cannot have one
subresource: ephemeralcontainers
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: &containers
      - { name: web, image: "web:1", resources: { limits: { memory: 1Gi } } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: *containers
    ephemeralContainers:
      - { name: debugger, image: "busybox:1.37" }
expect: { allowed: true }
