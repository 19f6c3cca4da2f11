name: takes a short name for docker.io/library
settings: { mirrors: { docker.io: m.example/hub, docker.io/team/: m.example/team } }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: nginx }] } }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec: { containers: [{ name: web, image: m.example/hub/library/nginx }] }
---
name: keeps the tag and the digest
settings: { mirrors: { docker.io: m.example/hub, docker.io/team/: m.example/team } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "nginx:1.27@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef" }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      containers:
        - name: web
          image: "m.example/hub/library/nginx:1.27@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"
---
name: takes the longest prefix
settings: { mirrors: { docker.io: m.example/hub, docker.io/team/: m.example/team } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "team/web:1" }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec: { containers: [{ name: web, image: "m.example/team/web:1" }] }
---
name: matches whole segments
settings: { mirrors: { docker.io: m.example/hub, docker.io/team/: m.example/team } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "docker.io.example:5000/web:1" }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec: { containers: [{ name: web, image: "docker.io.example:5000/web:1" }] }
---
name: "rewrites an image volume, in a template too"
settings: { mirrors: { docker.io: m.example/hub, docker.io/team/: m.example/team } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        volumes: [{ name: tools, image: { reference: "tools:1" } }]
        containers: [{ name: web, image: "web:1" }]
expect:
  allowed: true
  object:
    apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      selector: { matchLabels: { app: web } }
      template:
        metadata: { labels: { app: web } }
        spec:
          volumes: [{ name: tools, image: { reference: "m.example/hub/library/tools:1" } }]
          containers: [{ name: web, image: "m.example/hub/library/web:1" }]
---
name: rewrites once when the mirror is on the same registry
settings: { mirrors: { r.example: r.example/copy } }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "r.example/web:1" }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec: { containers: [{ name: web, image: "r.example/copy/web:1" }] }
---
name: refuses a mirror of a mirror
settings: { mirrors: { a.example: b.example, b.example: c.example } }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect: { failure: rewritten twice }
