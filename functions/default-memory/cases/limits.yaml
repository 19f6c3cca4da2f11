name: gives a limit to each container with none, never below its request
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    initContainers:
      - { name: migrate, image: "web:1" }
    containers:
      - { name: web, image: "web:1", resources: { limits: { memory: 64Mi } } }
      - { name: cache, image: "cache:1", resources: { requests: { memory: 1Gi } } }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata:
      name: web
      annotations: { faas-admit/default-memory: "migrate=256Mi,cache=1Gi" }
    spec:
      initContainers:
        - { name: migrate, image: "web:1", resources: { limits: { memory: 256Mi } } }
      containers:
        - { name: web, image: "web:1", resources: { limits: { memory: 64Mi } } }
        - { name: cache, image: "cache:1", resources: { requests: { memory: 1Gi }, limits: { memory: 1Gi } } }
---
name: stays within the Pod's limit, and keeps the requests from adding up past it
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    resources: { limits: { memory: 128Mi } }
    containers:
      - { name: a, image: "web:1" }
      - { name: b, image: "web:1" }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata:
      name: web
      annotations: { faas-admit/default-memory: "a=128Mi,b=128Mi" }
    spec:
      resources: { limits: { memory: 128Mi } }
      containers:
        - { name: a, image: "web:1", resources: { requests: { memory: "0" }, limits: { memory: 128Mi } } }
        - { name: b, image: "web:1", resources: { requests: { memory: "0" }, limits: { memory: 128Mi } } }
---
name: raises its own limit with the request, and gives up one that the user has set since
operation: UPDATE
oldObject:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    template:
      metadata: &noted
        annotations: { faas-admit/default-memory: "a=256Mi,b=256Mi" }
      spec:
        containers:
          - { name: a, image: "web:1", resources: { limits: { memory: 256Mi } } }
          - { name: b, image: "web:1", resources: { limits: { memory: 256Mi } } }
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    template:
      metadata: *noted
      spec:
        containers:
          - { name: a, image: "web:1", resources: { requests: { memory: 1Gi }, limits: { memory: 256Mi } } }
          - { name: b, image: "web:1", resources: { limits: { memory: 2Gi } } }
expect:
  allowed: true
  object:
    apiVersion: apps/v1
    kind: Deployment
    metadata: { name: web }
    spec:
      template:
        metadata:
          annotations: { faas-admit/default-memory: a=1Gi }
        spec:
          containers:
            - { name: a, image: "web:1", resources: { requests: { memory: 1Gi }, limits: { memory: 1Gi } } }
            - { name: b, image: "web:1", resources: { limits: { memory: 2Gi } } }
---
name: does not lower a limit that matches its note when the request goes down
object: &lowered
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    template:
      metadata:
        annotations: { faas-admit/default-memory: web=1Gi }
      spec:
        containers:
          - { name: web, image: "web:1", resources: { requests: { memory: 200Mi }, limits: { memory: 1Gi } } }
expect:
  allowed: true
  object: *lowered
