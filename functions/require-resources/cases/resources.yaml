name: "counts a limit as the request, in a Pod"
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
expect: { allowed: true }
---
name: "counts a limit as the request in a template too, where the API server does not copy it"
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
expect: { allowed: true }
---
name: denies a missing request
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec: { containers: [{ name: web, image: "web:1", resources: { limits: { memory: 1Gi } } }] }
expect: { allowed: false, message: 'resources.requests.cpu (container "web"): found nothing, set a request above 0' }
---
name: checks init containers
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    initContainers: [{ name: setup, image: "web:1" }]
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
expect: { allowed: false, message: "spec.initContainers[0].resources.limits.memory" }
---
name: takes a request of 0 for none
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "web:1", resources: { requests: { cpu: "0" }, limits: { cpu: "1", memory: 1Gi } } }
expect: { allowed: false, message: 'found "0", set a request above 0' }
---
name: asks nothing of a debug container
operation: UPDATE
subresource: ephemeralcontainers
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
    ephemeralContainers: [{ name: debug, image: "web:1" }]
expect: { allowed: true }
---
name: counts the Pod's own resources
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec: { resources: { limits: { cpu: "1", memory: 1Gi } }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: compares the Pod's own limit with the maximum
settings: { maxLimits: { memory: 2Gi } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { resources: { limits: { cpu: "1", memory: 4Gi } }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: "at most 2Gi, since the Pod's own is 4Gi" }
---
name: compares amounts and not texts
settings: { maxLimits: { memory: 1024Mi }, maxRequests: { cpu: 0.1 } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
expect: { allowed: true }
---
name: denies a limit that would become too high a request
settings: { maxRequests: { memory: 512Mi } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
expect: { allowed: false, message: set a request of at most 512Mi }
---
name: takes no limit to be above the maximum
settings: { maxLimits: { cpu: 2 } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
expect: { allowed: false, message: 'resources.limits.cpu (container "web"): found nothing, set a limit of at most 2' }
---
name: denies a resize above the maximum
settings: { maxLimits: { memory: 2Gi } }
operation: UPDATE
subresource: resize
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 3Gi } } }]
expect: { allowed: false, message: 'found "3Gi", set a limit of at most 2Gi' }
---
name: refuses a misspelt resource
settings: { limits: [memroy] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: [{ name: web, image: "web:1", resources: { requests: { cpu: 100m }, limits: { memory: 1Gi } } }]
expect: { failure: 'params.limits[0]: found "memroy"' }
