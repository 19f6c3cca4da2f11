name: allows values that match
settings: { labels: { team: "" }, annotations: { ticket: "[A-Z]+-[0-9]+" } }
object:
  apiVersion: v1
  kind: ConfigMap
  metadata: { name: web, labels: { team: web }, annotations: { ticket: OPS-12 } }
expect: { allowed: true }
---
name: denies a missing label
settings: { labels: { team: "" } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { allowed: false, message: 'metadata.labels["team"]: found nothing, set it to a value that is not empty' }
---
name: denies an empty value
settings: { labels: { team: "" } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, labels: { team: "" } } }
expect: { allowed: false, message: found "" }
---
name: matches the whole value
settings: { labels: { env: production|test } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, labels: { env: production-copy } } }
expect: { allowed: false, message: set it to a value that matches production|test }
---
name: "reads a workload's own labels, and not its template's"
settings: { labels: { app: "" } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: 'metadata.labels["app"]: found nothing' }
---
name: answers at once for a pattern that would backtrack
settings: { annotations: { note: (a+)+ } }
object:
  apiVersion: v1
  kind: ConfigMap
  metadata: { name: web, annotations: { note: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa! } }
expect: { allowed: false, message: matches (a+)+ }
---
name: does not quote a Secret's annotation
settings: { annotations: { note: "[0-9]+" } }
object: { apiVersion: v1, kind: Secret, metadata: { name: web, annotations: { note: hunter2 } } }
expect: { allowed: false, message: found "REDACTED" }
---
name: allows the root CA's ConfigMap
settings: { labels: { team: "" } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: kube-root-ca.crt } }
expect: { allowed: true }
---
name: allows the default ServiceAccount
settings: { labels: { team: "" } }
object: { apiVersion: v1, kind: ServiceAccount, metadata: { name: default } }
expect: { allowed: true }
---
name: allows what Kubernetes' controllers make
settings: { labels: { team: "" } }
user: "system:serviceaccount:kube-system:deployment-controller"
object:
  apiVersion: apps/v1
  kind: ReplicaSet
  metadata:
    name: web
    ownerReferences: [{ apiVersion: apps/v1, kind: Deployment, name: web, uid: "1", controller: true }]
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: is not fooled by an owner that a user adds
settings: { labels: { team: "" } }
object:
  apiVersion: v1
  kind: ConfigMap
  metadata:
    name: web
    ownerReferences: [{ apiVersion: apps/v1, kind: Deployment, name: web, uid: "1", controller: true }]
expect: { allowed: false, message: found nothing }
---
name: lets an older object be edited
settings: { labels: { team: "" } }
operation: UPDATE
oldObject: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web }, data: { a: b } }
expect: { allowed: true }
---
name: does not let an object lose its label
settings: { labels: { team: "" } }
operation: UPDATE
oldObject: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, labels: { team: web } } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { allowed: false, message: found nothing }
---
name: refuses a pattern that needs backtracking
settings: { labels: { team: "(?=a)a" } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { failure: RE2 syntax }
---
name: gives a Job with no labels those of its template, as the API server does
settings: { labels: { team: "" } }
object:
  apiVersion: batch/v1
  kind: Job
  metadata: { name: web }
  spec:
    template:
      metadata: { labels: { team: web } }
      spec: { restartPolicy: Never, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
