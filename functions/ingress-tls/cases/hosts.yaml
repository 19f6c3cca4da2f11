name: allows a host that TLS lists
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: a.example.com }], tls: [{ hosts: [a.example.com] }] }
expect: { allowed: true }
---
name: denies a second host
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: a.example.com }, { host: b.example.com }], tls: [{ hosts: [a.example.com] }] }
expect: { allowed: false, message: 'spec.rules[1].host: found "b.example.com", list this host in spec.tls' }
---
name: takes an empty TLS entry to cover nothing
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: a.example.com }], tls: [{}] }
expect: { allowed: false, message: found "a.example.com" }
---
name: denies a default backend alone
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { defaultBackend: { service: { name: web, port: { number: 80 } } } }
expect: { allowed: false, message: "found nothing, name a host" }
---
name: denies a rule with no host
object: { apiVersion: networking.k8s.io/v1, kind: Ingress, metadata: { name: web }, spec: { rules: [{}], tls: [{}] } }
expect: { allowed: false, message: "found nothing, name a host" }
---
name: lets a wildcard cover one label
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: a.example.com }, { host: "*.example.com" }], tls: [{ hosts: ["*.example.com"] }] }
expect: { allowed: true }
---
name: does not let it cover two
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: a.b.example.com }], tls: [{ hosts: ["*.example.com"] }] }
expect: { allowed: false, message: found "a.b.example.com" }
---
name: does not let it cover none
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: example.com }], tls: [{ hosts: ["*.example.com"] }] }
expect: { allowed: false, message: found "example.com" }
---
name: allows cert-manager's solver
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web, labels: { acme.cert-manager.io/http01-solver: "true" } }
  spec:
    rules:
      - host: a.example.com
        http:
          paths:
            - path: /.well-known/acme-challenge/tOk-en_1
              pathType: ImplementationSpecific
              backend: { service: { name: web, port: { number: 80 } } }
expect: { allowed: true }
---
name: is not fooled by the solver's label
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web, labels: { acme.cert-manager.io/http01-solver: "true" } }
  spec:
    rules:
      - host: a.example.com
        http:
          paths:
            - { path: /, pathType: ImplementationSpecific, backend: { service: { name: web, port: { number: 80 } } } }
expect: { allowed: false, message: found "a.example.com" }
---
name: lets an older Ingress be edited
operation: UPDATE
oldObject:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web }
  spec: { rules: [{ host: a.example.com }] }
object:
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata: { name: web, labels: { a: b } }
  spec: { rules: [{ host: a.example.com }] }
expect: { allowed: true }
