name: allows another toleration
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { tolerations: [{ key: spot, operator: Exists }], containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: denies tolerating the control plane's taint
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        tolerations: [{ key: node-role.kubernetes.io/control-plane, operator: Exists }]
        containers: [{ name: web, image: "web:1" }]
expect:
  allowed: false
  message: 'tolerations[0].key: found "node-role.kubernetes.io/control-plane", remove this toleration'
---
name: denies Exists with no key
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec: { tolerations: [{ operator: Exists }], containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: "found nothing, name a key" }
---
name: allows Exists for another effect
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec: { tolerations: [{ operator: Exists, effect: NoExecute }], containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: allows another value of a reserved key
settings: { taints: [dedicated=gpu] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { tolerations: [{ key: dedicated, value: web }], containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: denies a toleration that an UPDATE adds
operation: UPDATE
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1" }] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    tolerations: [{ key: node-role.kubernetes.io/control-plane, operator: Exists }]
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: false, message: remove this toleration }
---
name: denies a nodeName
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { nodeName: node-1, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: 'spec.nodeName: found "node-1", remove it' }
---
name: lets a Pod that has its node change
operation: UPDATE
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { nodeName: node-1, containers: [{ name: web, image: "web:1" }] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { nodeName: node-1, containers: [{ name: web, image: "web:2" }] }
expect: { allowed: true }
---
name: denies a nodeSelector
settings: { nodeLabels: [pool=gpu] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { nodeSelector: { pool: gpu }, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: false, message: 'spec.nodeSelector["pool"]: found "gpu"' }
---
name: denies an affinity
settings: { nodeLabels: [pool=gpu] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    affinity:
      nodeAffinity:
        requiredDuringSchedulingIgnoredDuringExecution:
          nodeSelectorTerms: [{ matchExpressions: [{ key: pool, operator: In, values: [gpu] }] }]
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: false, message: 'matchExpressions[0].key: found "pool"' }
---
name: denies a preference
settings: { nodeLabels: [pool] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    affinity:
      nodeAffinity:
        preferredDuringSchedulingIgnoredDuringExecution:
          - { weight: 1, preference: { matchExpressions: [{ key: pool, operator: Exists }] } }
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: false, message: "[0].preference.matchExpressions[0].key" }
---
name: allows an affinity that keeps away
settings: { nodeLabels: [pool] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    affinity:
      nodeAffinity:
        requiredDuringSchedulingIgnoredDuringExecution:
          nodeSelectorTerms: [{ matchExpressions: [{ key: pool, operator: NotIn, values: [gpu] }] }]
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: true }
