name: allows a read-only root
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1", securityContext: { readOnlyRootFilesystem: true } }] }
expect: { allowed: true }
---
name: takes unset for writable
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect:
  allowed: false
  message: 'securityContext.readOnlyRootFilesystem (container "web"): found nothing, set it to true'
---
name: checks an init container
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    initContainers: [{ name: setup, image: "web:1", securityContext: { readOnlyRootFilesystem: false } }]
    containers: [{ name: web, image: "web:1", securityContext: { readOnlyRootFilesystem: true } }]
expect: { allowed: false, message: '(container "setup"): found false' }
---
name: checks a sidecar
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    initContainers: [{ name: setup, image: "web:1", restartPolicy: Always }]
    containers: [{ name: web, image: "web:1", securityContext: { readOnlyRootFilesystem: true } }]
expect: { allowed: false, message: '(container "setup"): found nothing' }
---
name: asks nothing of a Windows Pod
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { os: { name: windows }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
