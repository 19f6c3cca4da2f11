name: denies a container with no readiness probe
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: 'readinessProbe (container "web"): found nothing, add this probe' }
---
name: "takes gRPC for a probe, and asks nothing of a plain init container"
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        initContainers: [{ name: setup, image: "web:1" }]
        containers: [{ name: web, image: "web:1", readinessProbe: { grpc: { port: 9000 } } }]
expect: { allowed: true }
---
name: checks a sidecar
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        initContainers: [{ name: setup, image: "web:1", restartPolicy: Always }]
        containers: [{ name: web, image: "web:1", readinessProbe: { grpc: { port: 9000 } } }]
expect: { allowed: false, message: (container "setup") }
---
name: asks nothing of a Job
object:
  apiVersion: batch/v1
  kind: Job
  metadata: { name: web }
  spec: { template: { spec: { restartPolicy: Never, containers: [{ name: web, image: "web:1" }] } } }
expect: { allowed: true }
---
name: asks nothing of a Job's Pod
object:
  apiVersion: v1
  kind: Pod
  metadata:
    name: web
    ownerReferences: [{ apiVersion: batch/v1, kind: Job, name: web, uid: "1", controller: true }]
  spec: { restartPolicy: Never, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: needs all the probes
settings: { probes: [readinessProbe, livenessProbe] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1", readinessProbe: { grpc: { port: 9000 } } }] }
expect: { allowed: false, message: livenessProbe }
---
name: needs one of them with any
settings: { probes: [livenessProbe, readinessProbe], match: any }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1", readinessProbe: { grpc: { port: 9000 } } }] }
expect: { allowed: true }
---
name: denies none of them with any
settings: { probes: [livenessProbe, readinessProbe], match: any }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: add a livenessProbe or a readinessProbe }
