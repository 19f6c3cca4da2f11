name: denies every hostPath by default
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: host, hostPath: { path: /data } }]
    containers: [{ name: web, image: "web:1", volumeMounts: [{ name: host, mountPath: /host, readOnly: true }] }]
expect: { allowed: false, message: 'spec.volumes[0].hostPath.path: found "/data", use no hostPath volume' }
---
name: allows a path below a prefix
settings: { readOnly: [/foo/] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: host, hostPath: { path: /foo/bar } }]
    containers: [{ name: web, image: "web:1", volumeMounts: [{ name: host, mountPath: /host, readOnly: true }] }]
expect: { allowed: true }
---
name: does not take /foobar for /foo
settings: { readOnly: [/foo] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: host, hostPath: { path: /foobar } }]
    containers: [{ name: web, image: "web:1", volumeMounts: [{ name: host, mountPath: /host, readOnly: true }] }]
expect: { allowed: false, message: use a path in /foo }
---
name: cleans a path before it compares it
settings: { writable: [/var/log] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: host, hostPath: { path: /var//log/./pods/ } }]
    containers: [{ name: web, image: "web:1", volumeMounts: [{ name: host, mountPath: /host }] }]
expect: { allowed: true }
---
name: checks readOnly on each mount
settings: { readOnly: [/foo] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: host, hostPath: { path: /foo } }]
    initContainers: [{ name: setup, image: "web:1", volumeMounts: [{ name: host, mountPath: /host }] }]
    containers: [{ name: web, image: "web:1", volumeMounts: [{ name: host, mountPath: /host, readOnly: true }] }]
expect:
  allowed: false
  message: 'spec.initContainers[0].volumeMounts[0].readOnly (container "setup"): found nothing'
---
name: "denies a parent of a runtime's socket, even read-only"
settings: { readOnly: [/var] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: host, hostPath: { path: /var//run/. } }]
    containers: [{ name: web, image: "web:1", volumeMounts: [{ name: host, mountPath: /host, readOnly: true }] }]
expect: { allowed: false, message: does not expose the container runtime's socket }
---
name: allows a socket that is listed by its own path
settings: { readOnly: [/run, /run/containerd/containerd.sock] }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    volumes: [{ name: host, hostPath: { path: /run/containerd } }]
    containers: [{ name: web, image: "web:1", volumeMounts: [{ name: host, mountPath: /host, readOnly: true }] }]
expect: { allowed: true }
