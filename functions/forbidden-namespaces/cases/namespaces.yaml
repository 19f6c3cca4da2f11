name: denies a new object in default
namespace: default
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { allowed: false, message: 'metadata.namespace: found "default", use another namespace' }
---
name: allows another namespace
namespace: shop
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { allowed: true }
---
name: denies a listed namespace
settings: { namespaces: [shop] }
namespace: shop
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: found "shop" }
---
name: lets what is there be edited
settings: { namespaces: [shop] }
operation: UPDATE
namespace: shop
oldObject: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web }, data: { a: b } }
expect: { allowed: true }
---
name: allows Kubernetes' own Service
namespace: default
object: { apiVersion: v1, kind: Service, metadata: { name: kubernetes }, spec: { ports: [{ port: 80 }] } }
expect: { allowed: true }
---
name: allows the root CA's ConfigMap
settings: { namespaces: [shop] }
namespace: shop
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: kube-root-ca.crt } }
expect: { allowed: true }
---
name: lets a controller replace a Pod
settings: { namespaces: [shop] }
namespace: shop
user: "system:serviceaccount:kube-system:replicaset-controller"
object:
  apiVersion: v1
  kind: Pod
  metadata:
    name: web
    ownerReferences: [{ apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: "1", controller: true }]
  spec: { containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: allows the Namespace itself
object: { apiVersion: v1, kind: Namespace, metadata: { name: default } }
expect: { allowed: true }
