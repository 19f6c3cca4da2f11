name: allows a free host in the domains
settings: { domains: [example.com] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }] }
expect: { allowed: true }
---
name: denies a domain that only ends the same
settings: { domains: [example.com] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.notexample.com }] }
expect: { allowed: false, message: use a host in example.com }
---
name: denies an empty host
namespace: shop
object: { apiVersion: networking.k8s.io/v1, kind: Ingress, metadata: { name: web }, spec: { rules: [{}] } }
expect: { allowed: false, message: "spec.rules[0].host: found nothing, name a host" }
---
name: denies a default backend alone
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { defaultBackend: { service: { name: web, port: { number: 80 } } } }
expect: { allowed: false, message: name a host }
---
name: denies a wildcard
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: "*.shop.example.com" }] }
expect: { allowed: false, message: name each host }
---
name: allows one if asked to
settings: { wildcards: true, domains: [example.com] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: "*.shop.example.com" }] }
expect: { allowed: true }
---
name: "denies another namespace's host, and does not name that Ingress"
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata: { name: web, namespace: blog }
    spec: { rules: [{ host: shop.example.com }] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }] }
expect: { allowed: false, message: "use another host, since another Ingress has this one" }
---
name: lets one namespace share a host
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata: { name: other, namespace: shop }
    spec: { rules: [{ host: shop.example.com }] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }] }
expect: { allowed: true }
---
name: "does not with unique: cluster"
settings: { unique: cluster }
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata: { name: other, namespace: shop }
    spec: { rules: [{ host: shop.example.com }] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }] }
expect: { allowed: false, message: use another host }
---
name: leaves out the Ingress itself
settings: { unique: cluster }
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata: { name: web, namespace: shop }
    spec: { rules: [{ host: shop.example.com }] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }] }
expect: { allowed: true }
---
name: "allows a clash with unique: off"
settings: { unique: "off" }
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata: { name: other, namespace: blog }
    spec: { rules: [{ host: shop.example.com }] }
namespace: shop
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }] }
expect: { allowed: true }
---
name: lets an Ingress with an old clash be edited
operation: UPDATE
cluster:
  - apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata: { name: other, namespace: blog }
    spec: { rules: [{ host: shop.example.com }] }
namespace: shop
oldObject:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }] }
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: shop.example.com }, { host: www.shop.example.com }] }
expect: { allowed: true }
