name: denies a registry inside an allowed one
settings: { registries: [r.example], deniedRegistries: [r.example/sandbox] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "r.example/sandbox/web:1" }] }
expect: { allowed: false, message: use an image that is not from r.example/sandbox }
---
name: takes a short name for docker.io
settings: { deniedRegistries: [docker.io] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "nginx:1.27" }] }
expect: { allowed: false, message: not from docker.io }
---
name: "knows Docker Hub's other name, and the default port"
settings: { deniedRegistries: [docker.io] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "registry-1.docker.io:443/library/nginx:1.27" }] }
expect: { allowed: false, message: not from docker.io }
---
name: requires a digest if asked to
settings: { requireDigest: true }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "nginx:1.27" }] }
expect: { allowed: false, message: pin it to a digest }
---
name: allows a digest
settings: { requireDigest: true }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "nginx@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef" }
expect: { allowed: true }
