name: allows a plain Pod at the baseline level
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers:
      - { name: web, image: "web:1" }
expect: { allowed: true }
---
name: denies a privileged init container, in a template too
object:
  apiVersion: apps/v1
  kind: DaemonSet
  metadata: { name: agent }
  spec:
    template:
      spec:
        initContainers:
          - { name: setup, image: "agent:1", securityContext: { privileged: true } }
        containers:
          - { name: agent, image: "agent:1" }
expect:
  allowed: false
  message: 'spec.template.spec.initContainers[0].securityContext.privileged (container "setup"): found true, remove it'
---
name: lets a restricted Pod set runAsNonRoot for all its containers
settings: { level: restricted }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
    containers:
      - name: web
        image: "web:1"
        securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
expect: { allowed: true }
---
name: denies a container that sets runAsNonRoot back to false
settings: { level: restricted }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
    containers:
      - name: web
        image: "web:1"
        securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] }, runAsNonRoot: false }
expect:
  allowed: false
  message: 'spec.containers[0].securityContext.runAsNonRoot (container "web"): found false, set it to true'
---
name: denies a debug container that adds a capability
subresource: ephemeralcontainers
oldObject:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: &containers
      - { name: web, image: "web:1" }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: *containers
    ephemeralContainers:
      - { name: debugger, image: "busybox:1.37", securityContext: { capabilities: { add: [SYS_PTRACE] } } }
expect: { allowed: false, message: '(container "debugger"): found "SYS_PTRACE", remove it' }
