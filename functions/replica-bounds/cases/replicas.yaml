name: allows a count within the bounds
settings: { max: 3 }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 3
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: "takes unset for 1, and says what to do under an autoscaler"
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "spec.replicas: found 1, use at least 2. Unset means 1: if an autoscaler sets it" }
---
name: denies too many
settings: { max: 3 }
object:
  apiVersion: apps/v1
  kind: StatefulSet
  metadata: { name: web }
  spec:
    replicas: 4
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "found 4, use at most 3" }
---
name: denies too many through /scale
settings: { max: 3 }
operation: UPDATE
subresource: scale
oldObject:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 2
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 9
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "found 9, use at most 3" }
---
name: sees the 0 that a Scale leaves out
operation: UPDATE
subresource: scale
oldObject: { apiVersion: autoscaling/v1, kind: Scale, metadata: { name: web }, spec: { replicas: 2 } }
object: { apiVersion: autoscaling/v1, kind: Scale, metadata: { name: web }, spec: {} }
expect: { allowed: false, message: "found 0, use at least 2" }
---
name: lets an older workload be edited
operation: UPDATE
oldObject:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 1
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 1
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:2" }] } }
expect: { allowed: true }
---
name: lets an older workload move toward the bounds
settings: { max: 3 }
operation: UPDATE
oldObject:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 9
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 5
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: leaves a Deployment's ReplicaSet alone
object:
  apiVersion: apps/v1
  kind: ReplicaSet
  metadata:
    name: web
    ownerReferences: [{ apiVersion: apps/v1, kind: Deployment, name: web, uid: "1", controller: true }]
  spec:
    replicas: 1
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: checks an autoscaler's own bounds
object:
  apiVersion: autoscaling/v2
  kind: HorizontalPodAutoscaler
  metadata: { name: web }
  spec: { scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: web }, maxReplicas: 5 }
expect: { allowed: false, message: "spec.minReplicas: found 1, use at least 2" }
---
name: refuses a maximum below the minimum
settings: { max: 1 }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { failure: expected at least min }
