name: puts a variable before those that may use it, and keeps a container's own
settings: { variables: { A: "1", KUBE: "true" } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    initContainers:
      - { name: migrate, image: "web:1" }
    containers:
      - name: web
        image: "web:1"
        env: [{ name: KUBE, value: "false" }, { name: B, value: $(A) }]
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      initContainers:
        - name: migrate
          image: "web:1"
          env: [{ name: A, value: "1" }, { name: KUBE, value: "true" }]
      containers:
        - name: web
          image: "web:1"
          env: [{ name: A, value: "1" }, { name: KUBE, value: "false" }, { name: B, value: $(A) }]
---
name: leaves the spec of a stored Pod that lacks the variable
settings: { variables: { A: "1" } }
operation: UPDATE
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: &spec
    containers:
      - { name: web, image: "web:1" }
object: &sent { apiVersion: v1, kind: Pod, metadata: { name: web, labels: { team: shop } }, spec: *spec }
expect: { allowed: true, object: *sent }
---
name: leaves a template, whose Pods will get the variable
settings: { variables: { A: "1" } }
object: &sent
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    template:
      spec:
        containers:
          - { name: web, image: "web:1" }
expect: { allowed: true, object: *sent }
