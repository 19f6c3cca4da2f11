# Each document is a case: an object, and the result that the function should give.
name: labels a Pod with its namespace
namespace: shop
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: &spec
    containers:
      - { name: web, image: "nginx:1.27" }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata:
      name: web
      labels: { team: shop }
    spec: *spec
---
name: keeps a team that is already set
object: &pod
  apiVersion: v1
  kind: Pod
  metadata:
    name: web
    labels: { team: payments }
  spec:
    containers:
      - { name: web, image: "nginx:1.27" }
expect:
  allowed: true
  object: *pod
