name: names each label that a Pod lacks
object:
  apiVersion: v1
  kind: Pod
  metadata:
    name: web
    labels:
      app.kubernetes.io/name: web
      app.kubernetes.io/instance: web-1
      app.kubernetes.io/version: "1"
      app.kubernetes.io/component: server
  spec:
    containers: [{ name: web, image: "nginx:1.27" }]
expect:
  allowed: false
  message: add the missing labels app.kubernetes.io/part-of, app.kubernetes.io/managed-by
---
name: allows a ConfigMap that has the labels
settings: { labels: [team] }
object:
  apiVersion: v1
  kind: ConfigMap
  metadata: { name: web, labels: { team: shop } }
expect:
  allowed: true
---
name: reads a Deployment's template, and not its own labels
settings: { labels: [team] }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web, labels: { team: shop } }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        containers: [{ name: web, image: "nginx:1.27" }]
expect:
  allowed: false
  message: "spec.template.metadata.labels: add the missing label team"
---
name: skips an object that asks for it
object:
  apiVersion: v1
  kind: ConfigMap
  metadata: { name: web, annotations: { faas-admit/validate: "off" } }
expect:
  allowed: true
---
name: skips nothing when skipping is turned off
settings: { skipAnnotation: "" }
object:
  apiVersion: v1
  kind: ConfigMap
  metadata: { name: web, annotations: { faas-admit/validate: "off" } }
expect:
  allowed: false
---
name: denies an UPDATE that removes a label
settings: { labels: [team] }
operation: UPDATE
oldObject:
  apiVersion: v1
  kind: ConfigMap
  metadata: { name: web, labels: { team: shop } }
object:
  apiVersion: v1
  kind: ConfigMap
  metadata: { name: web }
expect:
  allowed: false
  message: add the missing label team
