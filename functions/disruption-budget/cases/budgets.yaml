name: allows a budget that lets one Pod go
cluster:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      replicas: 2
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, minAvailable: 1 }
expect: { allowed: true }
---
name: "denies maxUnavailable: 0"
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, maxUnavailable: 0 }
expect: { allowed: false, message: "spec.maxUnavailable: found 0, let at least one Pod be evicted" }
---
name: denies 0%
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, maxUnavailable: 0% }
expect: { allowed: false, message: found "0%" }
---
name: denies 100%
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, minAvailable: 100% }
expect: { allowed: false, message: found "100%" }
---
name: denies a budget with neither field
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } } }
expect: { allowed: false, message: "spec.maxUnavailable: found nothing" }
---
name: rounds minAvailable up
cluster:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      replicas: 3
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, minAvailable: 70% }
expect: { allowed: false, message: let at least one of the 3 replicas be evicted }
---
name: rounds maxUnavailable up
cluster:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      replicas: 3
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, maxUnavailable: 1% }
expect: { allowed: true }
---
name: "takes {} to select every Pod"
cluster:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: {}, minAvailable: 1 }
expect: { allowed: false, message: "spec.minAvailable: found 1" }
---
name: takes null to select none
cluster:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: null, maxUnavailable: 0 }
expect: { allowed: true }
---
name: adds up the workloads that it selects
cluster:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: { name: web }
    spec:
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, minAvailable: 1 }
expect: { allowed: true }
---
name: allows the budget to come first
object:
  apiVersion: policy/v1
  kind: PodDisruptionBudget
  metadata: { name: web }
  spec: { selector: { matchLabels: { app: web } }, minAvailable: 2 }
expect: { allowed: true }
---
name: then denies the workload
cluster:
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: { name: web }
    spec: { selector: { matchLabels: { app: web } }, minAvailable: 2 }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 2
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: 'spec.replicas: found 2, add replicas, or change the PodDisruptionBudget "web"' }
---
name: denies scaling down to the budget
operation: UPDATE
cluster:
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: { name: web }
    spec: { selector: { matchLabels: { app: web } }, minAvailable: 2 }
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      replicas: 3
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
subresource: scale
oldObject:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 3
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 2
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "found 2, add replicas" }
---
name: allows scaling to 0
operation: UPDATE
cluster:
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: { name: web }
    spec: { selector: { matchLabels: { app: web } }, minAvailable: 2 }
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      replicas: 3
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
subresource: scale
oldObject:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 3
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    replicas: 0
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: lets a workload that is blocked already be edited
operation: UPDATE
cluster:
  - apiVersion: policy/v1
    kind: PodDisruptionBudget
    metadata: { name: web }
    spec: { selector: { matchLabels: { app: web } }, minAvailable: 2 }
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
    replicas: 2
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:2" }] } }
expect: { allowed: true }
