name: copies the listed labels that the Namespace has
settings: { labels: [team, cost, absent] }
cluster: [{ apiVersion: v1, kind: Namespace, metadata: { name: shop, labels: { team: sales, cost: "7", other: x } } }]
namespace: shop
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web, labels: { team: sales, cost: "7" } }
    spec: { containers: [{ name: web, image: "web:1" }] }
---
name: "never changes a label, since a selector may use it"
settings: { labels: [team, cost, absent] }
cluster: [{ apiVersion: v1, kind: Namespace, metadata: { name: shop, labels: { team: sales, cost: "7", other: x } } }]
namespace: shop
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web, labels: { team: web } }
  spec: { containers: [{ name: web, image: "web:1" }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web, labels: { team: web, cost: "7" } }
    spec: { containers: [{ name: web, image: "web:1" }] }
---
name: leaves a template alone
settings: { labels: [team, cost, absent] }
cluster: [{ apiVersion: v1, kind: Namespace, metadata: { name: shop, labels: { team: sales, cost: "7", other: x } } }]
namespace: shop
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect:
  allowed: true
  object:
    apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      selector: { matchLabels: { app: web } }
      template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
---
name: gives a stored Pod back what it had
settings: { labels: [team, cost, absent] }
operation: UPDATE
cluster: [{ apiVersion: v1, kind: Namespace, metadata: { name: shop, labels: { team: sales, cost: "7", other: x } } }]
namespace: shop
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web, labels: { team: old } }
  spec: { containers: [{ name: web, image: "web:1" }] }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web, labels: { team: old } }
    spec: { containers: [{ name: web, image: "web:1" }] }
---
name: copies nothing from a Namespace that does not exist
settings: { labels: [team, cost, absent] }
namespace: shop
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec: { containers: [{ name: web, image: "web:1" }] }
