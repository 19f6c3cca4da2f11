name: fills in what the restricted standard wants
object:
  apiVersion: apps/v1
  kind: Deployment
  metadata: { name: web }
  spec:
    selector: { matchLabels: { app: web } }
    template:
      metadata: { labels: { app: web } }
      spec: { initContainers: [{ name: setup, image: "web:1" }], containers: [{ name: web, image: "web:1" }] }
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
          initContainers:
            - name: setup
              image: "web:1"
              securityContext:
                seccompProfile: { type: RuntimeDefault }
                capabilities: { drop: [ALL] }
                allowPrivilegeEscalation: false
                runAsNonRoot: true
          containers:
            - name: web
              image: "web:1"
              securityContext:
                seccompProfile: { type: RuntimeDefault }
                capabilities: { drop: [ALL] }
                allowPrivilegeEscalation: false
                runAsNonRoot: true
---
name: gives the ids
settings: { user: 1000, group: 0, fsGroup: 2000 }
object: { apiVersion: v1, kind: Pod, metadata: { name: web }, spec: { containers: [{ name: web, image: "web:1" }] } }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      securityContext: { fsGroup: 2000 }
      containers:
        - name: web
          image: "web:1"
          securityContext:
            runAsUser: 1000
            runAsGroup: 0
            seccompProfile: { type: RuntimeDefault }
            capabilities: { drop: [ALL] }
            allowPrivilegeEscalation: false
            runAsNonRoot: true
---
name: keeps what is stated
settings: { user: 1000 }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    securityContext: { runAsNonRoot: false, seccompProfile: { type: Unconfined } }
    containers:
      - name: web
        image: "web:1"
        securityContext: { allowPrivilegeEscalation: true, capabilities: { drop: [NET_RAW] } }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      securityContext: { runAsNonRoot: false, seccompProfile: { type: Unconfined } }
      containers:
        - name: web
          image: "web:1"
          securityContext: { allowPrivilegeEscalation: true, capabilities: { drop: [NET_RAW] } }
---
name: does not forbid escalation beside privileged
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1", securityContext: { privileged: true } }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      containers:
        - name: web
          image: "web:1"
          securityContext:
            privileged: true
            seccompProfile: { type: RuntimeDefault }
            capabilities: { drop: [ALL] }
            runAsNonRoot: true
---
name: nor beside SYS_ADMIN
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { containers: [{ name: web, image: "web:1", securityContext: { capabilities: { add: [CAP_SYS_ADMIN] } } }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      containers:
        - name: web
          image: "web:1"
          securityContext:
            capabilities: { add: [CAP_SYS_ADMIN], drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
            runAsNonRoot: true
---
name: gives no runAsNonRoot to user 0
settings: { user: 1000 }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { securityContext: { runAsUser: 0 }, containers: [{ name: web, image: "web:1" }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      securityContext: { runAsUser: 0 }
      containers:
        - name: web
          image: "web:1"
          securityContext:
            seccompProfile: { type: RuntimeDefault }
            capabilities: { drop: [ALL] }
            allowPrivilegeEscalation: false
---
name: gives a Windows Pod only runAsNonRoot
settings: { user: 1000, group: 1000, fsGroup: 1000 }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec: { os: { name: windows }, containers: [{ name: web, image: "web:1" }] }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      os: { name: windows }
      containers: [{ name: web, image: "web:1", securityContext: { runAsNonRoot: true } }]
