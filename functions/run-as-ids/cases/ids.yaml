name: denies an unset user
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "found nothing, set an id in 1- here or on the Pod, or set runAsNonRoot to true" }
---
name: takes runAsNonRoot for 1-
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { securityContext: { runAsNonRoot: true }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: does not take runAsNonRoot for a narrower range
settings: { users: "1000-2000,3000" }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { securityContext: { runAsNonRoot: true }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: "set an id in 1000-2000,3000" }
---
name: lets a container switch off its Pod's runAsNonRoot
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    securityContext: { runAsNonRoot: true }
    containers: [{ name: web, image: "web:1", securityContext: { runAsNonRoot: false } }]
expect: { allowed: false, message: found nothing }
---
name: "denies a container's 0, which overrides its Pod"
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    securityContext: { runAsUser: 1000 }
    containers: [{ name: web, image: "web:1", securityContext: { runAsUser: 0 } }]
expect: { allowed: false, message: "found 0, use an id in 1-" }
---
name: allows a Pod's 0 that every container overrides
settings: { users: [1000-2000, 3000] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    securityContext: { runAsUser: 0 }
    containers: [{ name: web, image: "web:1", securityContext: { runAsUser: 3000 } }]
expect: { allowed: true }
---
name: denies a Pod's 0 that a container inherits
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    securityContext: { runAsUser: 0 }
    initContainers: [{ name: setup, image: "web:1" }]
    containers: [{ name: web, image: "web:1", securityContext: { runAsUser: 1 } }]
expect:
  allowed: false
  message: '(container "setup"): found nothing, use an id in 1- here or on the Pod, whose id is 0'
---
name: denies the group 0
settings: { groups: 1- }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1", securityContext: { runAsUser: 1, runAsGroup: 0 } }] }
expect: { allowed: false, message: 'runAsGroup (container "web"): found 0' }
---
name: denies an fsGroup
settings: { fsGroups: 2000 }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { securityContext: { runAsUser: 1, fsGroup: 0 }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: "spec.securityContext.fsGroup: found 0" }
---
name: denies a supplemental group
settings: { supplementalGroups: 1- }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { securityContext: { runAsUser: 1, supplementalGroups: [5, 0] }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: "supplementalGroups[1]: found 0" }
---
name: asks nothing of a Windows Pod
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { os: { name: windows }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: refuses a range that ends before it starts
settings: { users: 2000-1000 }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { failure: expected ids and ranges }
