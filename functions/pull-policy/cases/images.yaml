name: replaces the value that the API server has filled in
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec:
        initContainers: [{ name: setup, image: "web:1" }]
        containers: [{ name: web, image: "web:1", imagePullPolicy: IfNotPresent }]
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
          initContainers: [{ name: setup, image: "web:1", imagePullPolicy: Always }]
          containers: [{ name: web, image: "web:1", imagePullPolicy: Always }]
---
name: leaves an image with a digest alone
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "web:1@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef" }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      containers:
        - { name: web, image: "web:1@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef" }
---
name: changes only a moving tag if asked to
settings: { movingTagsOnly: true }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { initContainers: [{ name: setup, image: "web:1" }], containers: [{ name: web, image: "web:stable" }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      initContainers: [{ name: setup, image: "web:1" }]
      containers: [{ name: web, image: "web:stable", imagePullPolicy: Always }]
---
name: sets it for an image volume
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: tools, image: { reference: "tools:1" } }]
    containers: [{ name: web, image: "web:1", imagePullPolicy: Always }]
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      volumes: [{ name: tools, image: { reference: "tools:1", pullPolicy: Always } }]
      containers: [{ name: web, image: "web:1", imagePullPolicy: Always }]
