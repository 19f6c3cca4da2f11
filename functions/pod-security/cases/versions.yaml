name: allows an unmasked /proc in a user namespace
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { hostUsers: false, containers: [{ name: web, image: "web:1", securityContext: { procMount: Unmasked } }] }
expect: { allowed: true }
---
name: does not at v1.34
settings: { version: v1.34 }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { hostUsers: false, containers: [{ name: web, image: "web:1", securityContext: { procMount: Unmasked } }] }
expect: { allowed: false, message: 'securityContext.procMount (container "web"): found "Unmasked"' }
---
name: refuses a version with no v
settings: { version: "1.34" }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { hostUsers: false, containers: [{ name: web, image: "web:1", securityContext: { procMount: Unmasked } }] }
expect: { failure: "expected latest, or a version such as v1.34" }
