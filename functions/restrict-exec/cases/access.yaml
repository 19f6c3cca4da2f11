name: denies exec
settings: { groups: [oncall] }
subresource: exec
user: alice
groups: [developers]
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: 'found "alice", ask a member of oncall to use exec' }
---
name: denies attach
settings: { groups: [oncall] }
subresource: attach
user: alice
groups: [developers]
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: 'found "alice", ask a member of oncall to use attach' }
---
name: denies portforward
settings: { groups: [oncall] }
subresource: portforward
user: alice
groups: [developers]
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: false, message: 'found "alice", ask a member of oncall to use portforward' }
---
name: allows a member of a group
settings: { groups: [oncall] }
subresource: exec
user: bob
groups: [oncall]
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { allowed: true }
---
name: denies an ephemeral container
operation: UPDATE
subresource: ephemeralcontainers
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1" }] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1" }], ephemeralContainers: [{ name: debug, image: "web:1" }] }
expect: { allowed: false, message: nobody may use ephemeralcontainers here }
---
name: allows one from a member
settings: { groups: [oncall] }
operation: UPDATE
subresource: ephemeralcontainers
user: bob
groups: [oncall]
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1" }] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1" }], ephemeralContainers: [{ name: debug, image: "web:1" }] }
expect: { allowed: true }
---
name: allows any other change to a Pod
operation: UPDATE
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1" }] }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:2" }] } }
expect: { allowed: true }
