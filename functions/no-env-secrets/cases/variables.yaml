name: "allows a ConfigMap, and a Secret as a volume"
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: db, secret: { secretName: db } }]
    containers: [{ name: web, image: "web:1", envFrom: [{ configMapRef: { name: web } }] }]
expect: { allowed: true }
---
name: denies a secretKeyRef
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        containers:
          - name: web
            image: "web:1"
            env: [{ name: PASSWORD, valueFrom: { secretKeyRef: { name: db, key: password } } }]
expect:
  allowed: false
  message: 'env[0].valueFrom.secretKeyRef.name (container "web"): found "db", mount this Secret as a volume'
---
name: "denies envFrom, in an init container too"
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    initContainers: [{ name: setup, image: "web:1", envFrom: [{ secretRef: { name: db } }] }]
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: false, message: "spec.initContainers[0].envFrom[0].secretRef.name" }
