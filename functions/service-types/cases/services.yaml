name: takes unset for ClusterIP
object: { apiVersion: v1, kind: Service, metadata: { name: web }, spec: { ports: [{ port: 80 }] } }
expect: { allowed: true }
---
name: denies another type
object:
  apiVersion: v1
  kind: Service
  metadata: { name: web }
  spec: { ports: [{ port: 80 }], type: LoadBalancer }
expect: { allowed: false, message: 'spec.type: found "LoadBalancer", use ClusterIP or ExternalName' }
---
name: denies a change of the type
operation: UPDATE
oldObject: { apiVersion: v1, kind: Service, metadata: { name: web }, spec: { ports: [{ port: 80 }] } }
object: { apiVersion: v1, kind: Service, metadata: { name: web }, spec: { ports: [{ port: 80 }], type: NodePort } }
expect: { allowed: false, message: found "NodePort" }
---
name: lets an older Service be edited
operation: UPDATE
oldObject: { apiVersion: v1, kind: Service, metadata: { name: web }, spec: { ports: [{ port: 80 }], type: NodePort } }
object:
  apiVersion: v1
  kind: Service
  metadata: { name: web, labels: { a: b } }
  spec: { ports: [{ port: 80 }], type: NodePort }
expect: { allowed: true }
---
name: denies an external address with any type
object:
  apiVersion: v1
  kind: Service
  metadata: { name: web }
  spec: { ports: [{ port: 80 }], externalIPs: [192.0.2.1] }
expect: { allowed: false, message: 'spec.externalIPs[0]: found "192.0.2.1", remove it' }
---
name: "compares addresses, however they are spelt"
settings: { externalIPs: [192.0.2.0/24, "2001:db8::1"] }
object:
  apiVersion: v1
  kind: Service
  metadata: { name: web }
  spec: { ports: [{ port: 80 }], externalIPs: [192.0.2.9, "2001:DB8:0::1"] }
expect: { allowed: true }
---
name: denies an address outside the CIDR
settings: { externalIPs: ["2001:db8::/32"] }
object:
  apiVersion: v1
  kind: Service
  metadata: { name: web }
  spec: { ports: [{ port: 80 }], externalIPs: ["2001:db9::1"] }
expect: { allowed: false, message: "use an address in 2001:db8::/32" }
---
name: denies an ExternalName of localhost.
object:
  apiVersion: v1
  kind: Service
  metadata: { name: web }
  spec: { ports: [{ port: 80 }], type: ExternalName, externalName: localhost. }
expect: { allowed: false, message: 'spec.externalName: found "localhost."' }
---
name: allows another ExternalName
object:
  apiVersion: v1
  kind: Service
  metadata: { name: web }
  spec: { ports: [{ port: 80 }], type: ExternalName, externalName: localhost.example.com }
expect: { allowed: true }
