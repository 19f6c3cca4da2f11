name: denies a Pod with no owner
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "metadata.ownerReferences: found nothing, create a Deployment or a Job" }
---
name: denies an owner that is not a controller
object:
  apiVersion: v1
  kind: Pod
  metadata:
    name: web
    ownerReferences: [{ apiVersion: v1, kind: ConfigMap, name: web, uid: "1", controller: false }]
  spec: { containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: metadata.ownerReferences }
---
name: "allows any controller, since it cannot tell one that is made up"
object:
  apiVersion: v1
  kind: Pod
  metadata:
    name: web
    ownerReferences: [{ apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: "1", controller: true }]
  spec: { containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: allows a mirror Pod
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web, annotations: { kubernetes.io/config.mirror: abc } }
  spec: { nodeName: node-1, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: never denies a template
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: lets a stored Pod change
operation: UPDATE
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1" }] }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:2" }] } }
expect: { allowed: true }
