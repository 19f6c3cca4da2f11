name: allows a Pod that turns the token off
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { automountServiceAccountToken: false, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
---
name: takes unset for true
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template: { metadata: { labels: { app: web } }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: "spec.template.spec.automountServiceAccountToken: found nothing, set it to false" }
---
name: "names the field, and not the volume that the API server has added"
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    serviceAccountName: default
    volumes: [{ name: kube-api-access-abcde, projected: { sources: [{ serviceAccountToken: { path: token } }] } }]
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: false, message: "spec.automountServiceAccountToken: found nothing" }
---
name: denies a projected token
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    automountServiceAccountToken: false
    serviceAccountName: default
    volumes: [{ name: token, projected: { sources: [{ serviceAccountToken: { path: token } }] } }]
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: false, message: 'spec.volumes[0]: found "token", remove the serviceAccountToken' }
---
name: denies a projected token that is named like the API server's
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    automountServiceAccountToken: false
    serviceAccountName: default
    volumes: [{ name: kube-api-access-abcde, projected: { sources: [{ serviceAccountToken: { path: token } }] } }]
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: false, message: remove the serviceAccountToken }
---
name: allows a listed account
settings: { allowedAccounts: [shop/default] }
namespace: shop
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: does not allow that account in another namespace
settings: { allowedAccounts: [blog/default] }
namespace: shop
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: set it to false }
---
name: reads the old name of the field
settings: { allowedAccounts: [operator] }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec: { serviceAccount: operator, containers: [{ name: web, image: "web:1" }] }
expect: { allowed: true }
