name: denies a workload in a namespace with no policy
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "spec.template.metadata.labels: found no NetworkPolicy for Ingress" }
---
name: allows one that a policy selects
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: { name: web }
    spec: { podSelector: { matchLabels: { app: web } } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: denies one that no policy selects
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: { name: web }
    spec: { podSelector: { matchLabels: { app: db } } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: found no NetworkPolicy }
---
name: ignores another namespace's policy
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: { name: web, namespace: blog }
    spec: { podSelector: {} }
namespace: shop
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: found no NetworkPolicy }
---
name: denies where one policy allows everything
cluster:
  - { apiVersion: networking.k8s.io/v1, kind: NetworkPolicy, metadata: { name: web }, spec: { podSelector: {} } }
  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: { name: open }
    spec: { podSelector: {}, ingress: [{}] }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: the NetworkPolicy "open" allows all Ingress traffic }
---
name: takes 0.0.0.0/0 for everything
settings: { directions: [Egress] }
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: { name: web }
    spec: { podSelector: {}, egress: [{ to: [{ ipBlock: { cidr: 0.0.0.0/0 } }] }] }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: allows all Egress traffic }
---
name: takes a rule with ports for a restriction
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: { name: web }
    spec: { podSelector: {}, ingress: [{ ports: [{ port: 80 }] }] }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: needs each direction
settings: { directions: [Ingress, Egress] }
cluster:
  - { apiVersion: networking.k8s.io/v1, kind: NetworkPolicy, metadata: { name: web }, spec: { podSelector: {} } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: found no NetworkPolicy for Egress }
---
name: knows the labels that a Job gets
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: NetworkPolicy
    metadata: { name: web }
    spec: { podSelector: { matchLabels: { batch.kubernetes.io/job-name: web } } }
object:
  apiVersion: batch/v1
  kind: Job
  metadata: { name: web }
  spec: { template: { spec: { restartPolicy: Never, containers: [{ name: web, image: "web:1" }] } } }
expect: { allowed: true }
---
name: allows a new Namespace
object: { apiVersion: v1, kind: Namespace, metadata: { name: web } }
expect: { allowed: true }
